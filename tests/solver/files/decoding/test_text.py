import pytest

from solver.files.decoding.text import decode_text


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Иванов Иван"),
        ("cp1251", "Анна Петрова\nОлег Ким"),
        ("cp1251", "ИВАНОВ ПЁТР"),
        ("gbk", "张三\n李四"),
        ("gbk", "王小明"),
        ("cp949", "김철수\n이영희"),
        ("cp949", "홍길동"),
        ("cp1252", "Zoë Müller\nJääskeläinen\nÞórður"),
    ],
)
def test_names_in_legacy_code_pages(encoding, names):
    text = "Name,ID\n" + names.replace("\n", ",1\n") + ",2\n"
    assert decode_text(text.encode(encoding)).text == text


@pytest.mark.parametrize("name", ["Zoë", "Иванов", "王小明 张三"])
def test_a_stray_byte_does_not_spoil_the_rest(name):
    assert decode_text(name.encode() + b",1\nRen\xe9,2\n").text == f"{name},1\nRené,2\n"
