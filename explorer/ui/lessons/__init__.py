"""Five short lessons, for a reader who knows linear algebra."""

from explorer.ui.lessons.live import (
    AnovaLesson,
    DesignLesson,
    GlobalLocalLesson,
    Lesson,
    TauLesson,
    WorstCaseLesson,
)

LESSONS: tuple[type[Lesson], ...] = (
    AnovaLesson,
    WorstCaseLesson,
    TauLesson,
    GlobalLocalLesson,
    DesignLesson,
)
