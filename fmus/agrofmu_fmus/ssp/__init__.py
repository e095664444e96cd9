"""Systems of FMUs in the format System Structure and Parameterization (SSP)."""

from agrofmu_fmus.ssp.model import STRUCTURE_FILE, Connection, Connector, Member, System
from agrofmu_fmus.ssp.writer import serialise_system

__all__ = ["STRUCTURE_FILE", "Connection", "Connector", "Member", "System", "serialise_system"]
