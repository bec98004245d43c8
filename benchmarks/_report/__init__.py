"""From a folder of trials to tables, figures and one HTML page. Start at `page`."""
