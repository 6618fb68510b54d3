def report_page(front): return ""
