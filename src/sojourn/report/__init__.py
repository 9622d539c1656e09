"""Charts, the HTML report and result files."""
