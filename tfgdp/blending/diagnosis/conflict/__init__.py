"""Why a network has no plan: the limits that clash, and the least change that gives one."""
