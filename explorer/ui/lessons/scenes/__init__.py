"""The small problems behind the lessons, each as charts and a sentence on what they show."""
