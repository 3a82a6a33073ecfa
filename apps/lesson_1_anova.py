"""One lesson alone: `panel serve apps/lesson_1_anova.py --address 127.0.0.1`."""

from explorer.ui.frame import frame
from explorer.ui.lessons.live import AnovaLesson

frame(AnovaLesson().layout).servable()
