"""Turn a user's file into series, forecasts or survey shares."""
