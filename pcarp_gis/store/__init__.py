"""The plan folder: writing it safely, and reading it back."""

from pcarp_gis.store.plan_folder import export_plan, load_plan, plan_folder_of, require_usable, save_plan

__all__ = ["export_plan", "load_plan", "plan_folder_of", "require_usable", "save_plan"]
