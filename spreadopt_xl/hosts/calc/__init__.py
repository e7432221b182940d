"""Live functions in LibreOffice Calc, and Calc as a recalculation engine."""
