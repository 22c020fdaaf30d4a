"""The methods, each from Model to Result."""
