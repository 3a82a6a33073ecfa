"""Charts as plain data, and the code that draws them with Bokeh or HoloViews."""
