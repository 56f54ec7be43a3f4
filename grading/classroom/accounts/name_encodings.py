"""Telling Chinese, Korean and Japanese lists apart by their names, since the code pages use the same bytes."""

import re
from contextlib import suppress

from grading.store import InvalidInput
from solver.files.decoding.text import decode_text
from solver.files.decoding.workbook import is_workbook

# By code page: the language, and what its commonest family names and a class list's headings start with.
_FIRST_LETTERS = {
    "gb18030": (
        "Chinese",
        "王李张刘陈杨黄赵吴周徐孙马朱胡郭何高林罗郑梁谢宋唐许韩冯邓曹彭曾肖田董袁潘于蒋蔡余杜叶程苏魏吕丁任沈"
        "姚卢姜崔钟谭陆汪范金石廖贾夏韦付方白邹孟熊秦邱江尹薛闫段雷侯龙史陶黎贺顾毛郝龚邵万钱严覃武戴莫孔向汤学姓班",
    ),
    "cp949": ("Korean", "김이박최정강조윤장임한오서신권황안송류전홍고문양손배백허유남심노하곽성차주우구민학"),
    "cp932": ("Japanese", "佐鈴高田伊渡山中小加吉松井木林斎清森池橋阿石前藤後岡長村近遠青坂福太西金学氏"),
    "cp950": ("Chinese (traditional)", "陳林黃張李王吳劉蔡楊許鄭謝洪郭邱曾廖賴徐周葉蘇莊呂江何蕭羅高學姓班"),
}


def encoding_by_names(data: bytes) -> str | None:
    """The East Asian code page in which the most words start like names. `None` for any other file.

    Raises `InvalidInput` if the list reads equally well in two of them.
    """
    if is_workbook(data) or decode_text(data).encoding not in _FIRST_LETTERS:
        return None
    words: dict[str, list[str]] = {}
    for encoding in _FIRST_LETTERS:
        with suppress(UnicodeDecodeError):
            words[encoding] = re.findall(r"[^\x00-\x7f]+", data.decode(encoding))
    scores = {name: sum(word[0] in _FIRST_LETTERS[name][1] for word in found) for name, found in words.items()}
    best = [encoding for encoding, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        readings = ", ".join(f"{words[name][0]} in {_FIRST_LETTERS[name][0]} ({name})" for name in best)
        raise InvalidInput(
            f"The file does not say which script it is in, and its first name or heading reads {readings}. "
            "Save it as “CSV UTF-8” or as a workbook."
        )
    return best[0] if best else None
