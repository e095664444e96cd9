"""The component that publishes the daily management."""

from agrofmu_components.drivers.management.component import ScheduledManagement

__all__ = ["ScheduledManagement"]
