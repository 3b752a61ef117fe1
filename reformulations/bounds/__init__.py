"""How far columns and rows can go, overall and under each term."""
