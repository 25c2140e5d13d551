"""The marks for a gap that a file declares in the text around its record.

No list of words covers every language. So a number that the text mentions is a mark also if it
looks like a code, and could not be one of the column's values.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from domain.arrays import Floats

_GAP = (
    r"(?:missing|\bgaps?\b|no.?(?:data|value|record)|not (?:avail|meas|record)|invalid|rinval|null"
    r"|fill.?val|miss.?val|\bfehl(?!er)|lücke|ausfall|manquant|lacun|faltante|sin dato|sem dado"
    r"|ausen|falha|mancant|ontbre|saknas|mangl|puuttu|\bbrak|chyb[íě]|hiány|eksik|пропуск"
    r"|нет данных|отсутств|缺|欠|无数据|停测|閉局|未登録|未受信|결측)"
)
_SAYS_GAP = re.compile(f"(?i){_GAP}")
_SAYS_MARK = re.compile(r"(?i)cod|mark|flag|indic|denot|repres|mean|\bas\b|\bals\b|kenn|表示|代表")
_SAYS_COUNT = re.compile(r"(?i)number|count|total|anzahl|nombre|n[úu]mero|days|%|[个天次]数")
_SAYS_EXTREME = re.compile(r"(?i)\bm[iíaá][nx]|lowest|highest|peak|range|最[大小高低]|м(ин|акс)")
_NUMBER = re.compile(r"((?<![\d^.,])-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?![-/:.]?\d)")
_LEGEND = re.compile(
    rf"(?i)(?<![^\s;,(])['\"]?([^\s;,(]{{1,3}}?)['\"]? ?[:=] ?(?:\w+ )??{_GAP}"
    r"(?![\w ]*(?:fill|estim|interpol))"
)


class Marks:
    def __init__(self, lines: list[str]) -> None:
        lines = [unicodedata.normalize("NFKC", line[:2000]).replace("−", "-") for line in lines]
        self._text = "\n".join(lines).casefold()
        self.flags = {flag for line in lines for flag in _LEGEND.findall(line)}
        # For each number: 2 if it is called a mark, 1 if gaps are spoken of beside it, else 0.
        self._numbers = dict(sorted(found for line in lines for found in _numbers_in(line)))

    def has_word(self, word: str) -> bool:
        mention = rf"(?<![a-z\d]){re.escape(word.casefold())}(?![a-z\d])"
        return not re.search(r"\d", word) and re.search(mention, self._text) is not None

    def among(self, values: Floats, keep: Sequence[float]) -> tuple[list[float], list[float]]:
        """The marks among these values, and the numbers that may be marks or a count of gaps."""
        mentioned = np.isin(values, [number for number in self._numbers if number not in keep])
        if not mentioned.any():
            return [], []
        others = values[~mentioned & ~np.isnan(values)]
        low, high = others.min(initial=0), others.max(initial=0) if len(others) else np.inf
        marks, doubtful = [], []
        for number in np.unique(values[mentioned]).tolist():
            said, is_beyond = self._numbers[number], not 3 * low <= number <= high
            if said:
                is_mark = said == 2 or number < 0 or number > max(3 * high, 0) or _is_code(number)
            elif number < 0:
                is_plain = _is_code(number, 1) and is_beyond
                is_mark = is_plain or _is_code(number) or number < 3 * min(low, -high)
            else:
                is_mark = is_beyond
            if is_mark:
                marks.append(number)
            elif said and (number == 0 or _is_code(number, 2)):
                doubtful.append(number)
        return marks, doubtful


def _numbers_in(line: str) -> Iterator[tuple[float, int]]:
    pieces, before = _NUMBER.split(line), ""
    for left, text, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
        number, after = float(text.replace(",", ".")), re.split("[;,|]", right)[0]
        if not re.fullmatch(
            r"\W*(and|or|und|oder|et|ou|y|o|或|和)?\W*", left
        ):  # else a list goes on
            before = re.split(r"[;|](?=.*\w)", left)[-1]
        words = before + after
        if _SAYS_GAP.search(words) and (number < 0 or not _SAYS_COUNT.search(words)):
            yield number, 2 if _SAYS_MARK.search(words) or re.match(" ?[:=]", after) else 1
        elif not _SAYS_EXTREME.search(before[-30:]):
            # Neither "s-1" nor "site111" mentions a number.
            is_attached = re.search("[A-Za-z]$", left) and number > -10
            if not is_attached and (number < 0 or _is_code(number)):
                yield number, 0


def _is_code(number: float, least: int = 3) -> bool:
    """One figure repeated, as in -777 or 99.9, or the end of a computer's range."""
    figures = re.sub(r"\D", "", f"{number:.15g}")
    is_repeated = len(set(figures)) == 1 and len(figures) >= least
    return is_repeated or abs(number) in (32767, 32768, 65535) or abs(number) >= 1e9
