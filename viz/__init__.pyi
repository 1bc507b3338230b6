from .export.render import render as render
from .export.render import session_spaces as session_spaces
