"""What each plot shows, as plain data. The page draws it with Bokeh, a notebook with HoloViews."""
