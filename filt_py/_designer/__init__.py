"""The page of `filt designer`. All that knows Bokeh and the browser is in web/."""
