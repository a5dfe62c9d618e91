"""Named tuples that have more to say, and still unpack as they did."""

from inspect import Parameter, Signature, signature
from typing import Any, ClassVar, TypeVar

_Record = TypeVar("_Record", bound="WithKeywords")


class WithKeywords:
    """Put it before a named tuple among a class's bases.

    The class's own fields then need defaults and go by keyword. Unpacking, indexing and comparing
    see only the tuple's.
    """

    _keywords: ClassVar[frozenset[str]] = frozenset()
    __signature__: ClassVar[Signature]

    def __init_subclass__(cls) -> None:
        cls._keywords |= frozenset(cls.__annotations__)
        fields = list(signature(super().__new__).parameters.values())[1:]
        more = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=getattr(cls, name))
            for name in sorted(cls._keywords)
        ]
        cls.__signature__ = Signature(fields + more)

    def __new__(cls: type[_Record], *fields: Any, **named: Any) -> _Record:
        more = {key: named.pop(key) for key in cls._keywords.intersection(named)}
        record = super().__new__(cls, *fields, **named)
        record.__dict__ = more
        return record

    def _replace(self, *_: Any, **changes: Any) -> Any:
        record: Any = self
        return type(self)(**record._asdict() | vars(self) | changes)
