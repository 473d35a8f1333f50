"""Define periods, the dates of forecasts, and the calendars of surveys."""
