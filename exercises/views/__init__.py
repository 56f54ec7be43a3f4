"""What an analysis panel can show. Each view takes `Inputs` and returns figures, tables and notes."""
