"""Every download goes through these modules."""
