"""Expressions of derivatives, sampled through scale."""
