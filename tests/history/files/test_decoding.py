import pytest

from alloc_lib.errors import DataError
from tests.history.files.samples import RIGHT, SALES, read, values

NAMES = {
    "cp1252": "Müsli, Crème brûlée, Jalapeño, Größe, Smørrebrød, Maçã, Pão de açúcar, 5 €",
    "gb18030": "苹果, 香蕉, 牛奶, 面包, 鸡蛋, 猪肉, 西红柿, 洗衣粉",
    "cp932": "りんご, バナナ, 牛乳, 食パン, たまご, 豚肉, 洗剤",
    "cp949": "사과, 바나나, 우유, 식빵, 달걀, 돼지고기, 세제",
    "cp950": "蘋果, 香蕉, 牛奶, 麵包, 雞蛋, 豬肉, 番茄, 洗衣粉",
    "cp1251": "Яблоки красные, Молоко топлёное, Хлеб пшеничный, Масло сливочное, Сметана, "
    "Колбаса варёная, Картофель молодой, Стиральный порошок, Печенье овсяное",
    "cp1253": "Μήλα κόκκινα, Φρέσκο πλήρες, Ψωμί σταρένιο, Ελαιόλαδο παρθένο, Τυρί φέτα, "
    "Πατάτες νέες, Απορρυπαντικό ρούχων, Μπισκότα βρώμης, Πορτοκάλια, Ντομάτες",
    "cp1250": "Jabłka, Mąka, Śmietana, Żółty ser",
    "cp1254": "Yoğurt, Şeker, Fındık",  # noqa: RUF001
    "mac_roman": "Café, Müsli",
    "cp850": "Café, Müsli",
}


def products(page):
    return NAMES[page].split(", ")


def saved(page):
    return "".join(f"{name},1\n" for name in ["product", *products(page)]).encode(page)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_known_whatever_is_stated(tmp_path, encoding):
    assert values(read(tmp_path, SALES.encode(encoding))) == RIGHT
    assert values(read(tmp_path, SALES.encode(encoding), encoding="cp1252")) == RIGHT


@pytest.mark.parametrize("page", ["cp1252", "gb18030", "cp932", "cp949", "cp950", "cp1251"])
def test_a_clear_code_page_is_read_and_told(tmp_path, page):
    table = read(tmp_path, saved(page))
    assert table.text("product").tolist() == products(page)
    assert f"read as {page}" in table.notes[0]


@pytest.mark.parametrize("page", NAMES)
def test_no_code_page_is_misread_and_the_key_settles_each(tmp_path, page):
    assert read(tmp_path, saved(page), encoding=page).text("product").tolist() == products(page)
    try:
        outcome = read(tmp_path, saved(page)).text("product").tolist()
    except DataError as error:
        outcome = str(error)
    assert outcome == products(page) or f'"{page}" gives {products(page)[0]}' in outcome


def test_a_wanted_column_settles_the_code_page(tmp_path):
    assert read(tmp_path, "id,销量\n1,2\n".encode("gbk"), wanted=["销量"]).columns == ("id", "销量")


@pytest.mark.parametrize("keys", [{}, {"encoding": "utf-8"}])
def test_a_stray_byte_is_placed(tmp_path, keys):
    with pytest.raises(DataError, match=r"sales.csv line 4 \(byte 0xE9\).*\[data\] encoding"):
        read(tmp_path, SALES.encode().replace(b"NA", b"Th\xe9"), **keys)
