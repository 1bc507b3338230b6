from .errors import InputError as InputError
from .images.reading import load_image as load_image
from .paths.model import Path as Path
from .paths.model import Paths as Paths
from .paths.tracing import trace_paths as trace_paths
from .points.detectors import find_points as find_points
from .points.model import Points as Points
from .space.scale_space import ScaleSpace as ScaleSpace
