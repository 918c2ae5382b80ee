"""What a heading is about, going by any of its words.

A topic never settles a column's role alone. It tips the balance between readings that the cells allow.
"""

import re
from enum import Flag, auto
from functools import cache

from fairlot.readers.tables.headings import without_accents, words


class Topic(Flag):
    WISH = auto()
    CAN = auto()
    """What is possible, which has no order."""
    AVERSE = auto()
    FALLBACK = auto()
    PERSONAL = auto()
    """Nothing that is handed out, even if it is preferred: a pronoun, a diet, a partner."""
    BACKGROUND = auto()
    """A fact about the person, unless it is wished for: a class, a department."""
    PAST = auto()
    REASON = auto()
    BOOKKEEPING = auto()
    """What a form or a formula adds."""
    CLOCK = auto()
    """When something starts or ends."""


# A stem that ends in "*" may go on, one that starts with it may be the end of a word.
_STEMS = {
    Topic.WISH: r"pref\d*s?|prefer*|choice*|choose|chosen|wish*|want*|would (?:\w+ ){0,2}(?:like|love)|liked|"
    "likes|favou?r*|interest*|request*|desired|rank*|picks?|selection*|bids?|options?|*wunsch*|*wahl|wahle*|"
    "praferenz*|voeu*|vœu*|choix|souhait*|opcion*|eleccion*|solicit*|escolh*|opca*|opcoes|scelt*|*keuze*|"
    "*voorkeur*|*ønske*|onske*|*handsval|*valg|*toive*|volb*|wybor*|выбор*|приоритет*|пожелан*|предпочт*|"
    "hopes?|tercih*|pilihan|nguyen vong|*希望*|*志望*|*志愿*|*志願*|"
    "*意愿*|*지망*|*선호*|*희망*|*העדפ*|*בחיר*",
    Topic.CAN: r"avail*|free|(?:can|could) you (?:work|do|make|attend|come|teach|cover|help)|able to|willing|"
    "dispo|disponib*|verfugbar*|beschikbaar*|pode|puedes?|possiveis|dostepn*|свобод*|*可能*|*有空*|*가능*",
    Topic.AVERSE: "^no$|avoid*|dislike*|hated?|least|not|no way|veto*|worst|never|can ?not|can t|cant|don t|"
    "unable|unavail*|unqualified|unwanted|unacceptable|illegal|ineligible|excluded?|blacklist*|days? off|"
    "nicht|pas|niet|indisponib*|no quier*|nao|*不可*",
    Topic.FALLBACK: "back ?up|fall ?back|alternate|alternative|last resort|reserv*|res|ris|runner up|next|"
    "ersatz*|"
    "nahradni|riserva|"
    "suplente|rezerw*|запасн*|резерв*|yedek|cadangan",
    Topic.PERSONAL: "gender|sex|geschlecht|sexe|sexo|genero|pronouns?|[tc]?gpa|cpi|skills?|experience|"
    "proficien*|comfortable|nationality|ethnic*|phone|contact|address|shirt|diet*|allerg*|meal|"
    "(?:preferred|nick) ?name|partners?|team ?mates?|room ?mates?|friends?|work with|distance*|income|tenure|"
    "terms and conditions|consent|signature|*性别*|*性別*|*성별*",
    Topic.BACKGROUND: "^(?:is|has|did)|age|alter|edad|grades?|marks|percent*|majors?|department|dept|faculty|"
    "branch|program(?:me)?|degree|year|class|section|semester|semestre|*semester|campus|cohort|category|type|"
    "level|status|language*|seniority|weight*|klass?e?|classe|nota|moyenne|группа|балл|*学年*|*班级*|*학년*",
    Topic.PAST: "current*|previous*|prev|prior|past|former|already|taken|completed|attended|before$|"
    "last (?:term|year|time|semester)|have you|bisher*|letzte[sn]?|vorige|forra|actuel*|precedent*|actual|"
    "anterior*|atual|текущ*|прошл*|*現在*|*前回*|*昨年*",
    Topic.REASON: "why|reasons?|explain|motivation*|justif*|comments?|warum|begrundung|pourquoi|por que|"
    "motivo*|perche|waarom|почему|alasan|*理由*|*原因*|*이유*",
    Topic.BOOKKEEPING: "ids?|attempts?|progress|finished|duration|(?:in)?correct|totals?|sum|average|"
    "remaining|counts?|"
    "matricul*|audition number|feedback",
    Topic.CLOCK: "from|until|till|start|end|begin|finish|von|bis|debut|fin|inicio|desde|hasta",
}
_GRADES = (
    "favou?rite|top|best|most$|love|ideal|dream",
    "excellent|prefer*|great|strong*|want*|liked?|likes",
    "good|interested",
    "ok|okay|acceptable|willing|fine|maybe|possible|neutral|could|can|avail*",
    "poor|bad|reluctant|rather not|if needed|last resort",
)
"""Words that put lists in order, best first."""


def _pattern(stems: str) -> re.Pattern[str]:
    """Digits may follow a word, as in "pref2"."""
    spelt = re.sub(r"(?:^|(?<=\|))\*|(?<=[^\W\d])(?<!\\d)\*", r"\\w*", without_accents(stems))
    return re.compile(rf"\b(?:{spelt})(?![^\W\d])")


@cache
def _patterns() -> tuple[dict[Topic, re.Pattern[str]], list[re.Pattern[str]]]:
    return {topic: _pattern(stems) for topic, stems in _STEMS.items()}, list(map(_pattern, _GRADES))


def topics_of(heading: str) -> Topic:
    said, found = words(heading[:300]), Topic(0)
    for topic, pattern in _patterns()[0].items() if said else ():
        found |= topic if pattern.search(said) else Topic(0)
    return found


def grade_of(heading: str) -> int | None:
    """Return how good the things under a heading are, from 0 for the best. The least keen word counts."""
    said = words(heading[:300])
    grades = [grade for grade, pattern in enumerate(_patterns()[1]) if pattern.search(said)]
    return None if not grades else 0 if grades[0] == 0 else grades[-1]


def is_wished(topics: Topic) -> bool:
    return bool(topics & (Topic.WISH | Topic.CAN)) and not (Topic.AVERSE in topics or is_beside(topics))


def is_beside(topics: Topic) -> bool:
    """Whether a heading is about something else than what is handed out."""
    unless_wished = Topic.BACKGROUND | Topic.BOOKKEEPING
    return bool(
        topics & (Topic.PERSONAL | Topic.PAST | Topic.REASON)
        or (topics & unless_wished and not topics & (Topic.WISH | Topic.CAN))
    )
