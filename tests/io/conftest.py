import warnings

import openpyxl
import pytest

import oas


@pytest.fixture
def notices():
    """The texts of the notices that `read` has given."""
    return []


@pytest.fixture
def read(tmp_path, notices):
    """Read a book's tables, given as text, as bytes, or as a workbook's rows by sheet."""

    def saved(stem, content):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in content.items():
                page = book.create_sheet(name)
                for row in rows:
                    page.append(row)
            content = book
        if isinstance(content, openpyxl.Workbook):
            content.save(path := tmp_path / f"{stem}.xlsx")
        else:
            path = tmp_path / f"{stem}.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(orders, setups=None, **options):
        for name in ("products", "machines"):
            if isinstance(text := options.get(name), dict | bytes) or "\n" in str(text):
                options[name] = saved(name, text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = oas.read(saved("book", orders), setups and saved("times", setups), **options)
        assert all(item.category is oas.OasWarning for item in caught)
        notices.extend(str(item.message) for item in caught)
        return instance

    return read


@pytest.fixture
def refusal(read):
    """Return the message with which `read` refuses its arguments."""

    def refusal(*files, **options):
        with pytest.raises(oas.InputError) as caught:
            read(*files, **options)
        return str(caught.value)

    return refusal
