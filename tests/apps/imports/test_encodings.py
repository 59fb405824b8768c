"""A stated encoding holds for later files with the same headings."""

from apps.plant.tables import current_plant


def customers(name, encoding, headings="customer,priority,name"):
    return f"{headings}\nK1,1,{name}\n".encode(encoding)


def name_of_k1():
    return current_plant().customer["K1"].name


def test_a_stated_encoding_is_remembered_for_those_headings_alone(plant, post):
    assert post("customers.csv", customers("Łódź", "cp1250")).status_code == 400
    assert post("customers.csv", customers("Łódź", "cp1250"), encoding="cp1250").status_code == 200
    post("customers.csv", customers("Będzin", "cp1250"))  # a guess would give Bêdzin
    assert name_of_k1() == "Będzin"
    post("customers.csv", customers("Żabka", "utf-8"))
    assert name_of_k1() == "Żabka"
    post("customers.csv", customers("Şişli", "cp1254", "Müşteri,priority,name"))
    assert name_of_k1() == "Şişli"
    post("customers.csv", customers("Пятёрочка", "cp1251"), encoding="cp1251")
    post("customers.csv", customers("Магнит", "cp1251"))
    assert name_of_k1() == "Магнит"
