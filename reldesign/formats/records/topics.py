"""What a heading is about, where it is not understood as a whole. One word of it is enough."""

from enum import Enum

from reldesign.formats.records.headings import words_of


class Topic(Enum):
    # Who did the job, what it cost and what was found. None of it says which unit lived how long.
    PAPERWORK = (
        "order wo notification ticket job description desc comment comments remark remarks note notes text summary "
        "details technician tech by assigned assignee crew team trade craft operator supervisor engineer mechanic "
        "fitter inspector planner contractor vendor shift priority severity criticality cost costs price currency "
        "labour labor manhours downtime outage repair mttr mtbf invoice account department center centre row index "
        "record source used spares parts materials title subject driver workshop garage dealer claimamount claimvalue"
    )
    DIAGNOSIS = (
        "cause mode problem symptom damage fault defect remedy resolution finding findings mechanism failurecode"
    )
    # Units that differ in these are commonly fitted together.
    SETTING = (
        "site plant area line location building room region station depot system manufacturer make maker brand "
        "supplier customer owner batch lot weight mass rating rated kw power size diameter length capacity colour color"
    )
    KIND = "type class category model family kind group"
    STATE = "status state stage"
    OUTCOME = "failed failures censored survived survivors suspended suspensions breakdown replaced renewed"
    SURVIVAL = "censored survived survivors surviving suspended suspensions unfailed"
    METER = "age meter odometer odo counter smu smr runtime running operating cumulative tsn"
    TOTAL = "cumulative cum accumulated meter odometer odo counter smu smr"
    DATE_OF_A_JOB = (
        "date reported created raised opened closed completed completion finish finished start started end ended"
    )
    END = "end ended finish finished fin completed completion restored"
    DURATION = "duration dur"
    DOWN = "downtime down outage stop stopped stoppage standstill offline unavailable outofservice"
    REPAIR = "repair ttr restoration"
    TIME = "time ttr"
    # Beside a job, amounts of these are no time for which its unit stood still.
    NO_TIME_DOWN = (
        "labour labor man manhours cost costs price count mtbf mttr tbf since between uptime interval travel response"
    )
    PERSON = "lead leader foreman owner responsible person employee"
    DATE_OF_PAPERWORK = (
        "modified updated changed printed exported extracted due target next warranty scheduled planned invoice "
        "invoiced approved purchase purchased ordered"
    )


_WORDS = {topic: set(topic.value.split()) for topic in Topic}
_SHORTEST_ENDING = 6  # letters
_NUMBERING = ("id", "no", "nr", "num", "number", "ref", "reference", "key")


def topics_of(heading: str) -> set[Topic]:
    """
    >>> [topic.name for topic in topics_of("TechnicianName")]
    ['PAPERWORK']
    """
    words = words_of(heading[:200])
    whole = "".join(words)  # as in WOPRIORITY, where nothing parts the words
    endings = {whole[start:] for start in range(len(whole) - _SHORTEST_ENDING + 1)}
    return {topic for topic, known in _WORDS.items() if not known.isdisjoint({*words, *endings})}


def says_the_end(heading: str) -> bool:
    """
    >>> [says_the_end(text) for text in ("ACTFINISH", "Malfunct.end", "Warranty end")]
    [True, True, False]
    """
    topics = topics_of(heading)
    return Topic.END in topics and Topic.DATE_OF_PAPERWORK not in topics


def is_a_numbering(heading: str) -> bool:
    return heading.endswith("#") or any(word in _NUMBERING for word in words_of(heading)[-1:])
