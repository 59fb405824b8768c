"""Storing the plants that plans were made from. Their large tables are pieces, which plans share.

A stored plant holds its small tables itself, and lists the pieces of the others by id.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from hashlib import sha256
from typing import Any, NamedTuple

from django.db import transaction

from apps.planning.models import Piece, PieceUse, PlanContent
from apps.plant.cache import kept
from lotline.model.plant import Plant
from lotline.tables import TABLES, pieces
from lotline.tables.documents import WITH_PIECES, Document, lists_pieces, pack, unpack
from lotline.tables.pieces import Pieces
from lotline.tables.snapshots import plant_document, plant_from_document

UNPACKED = 2  # plans: a draft and the plan in force. A large plant takes a second to unpack, and much memory.
FREED_AT_ONCE = 200  # pieces; a transaction in which bookings wait


class PackedPlant(NamedTuple):
    document: Document  # without the large tables
    large: dict[str, Pieces]


def pack_plant(plant: Plant) -> PackedPlant:
    """The slow part of storing it, for before the transaction."""
    tables = {name: getattr(plant, name) for name in TABLES}
    large = {name: pieces.split(name, rows) for name, rows in tables.items() if len(rows) >= pieces.LARGE}
    without: dict[str, Any] = dict.fromkeys(large, ())
    return PackedPlant(plant_document(plant.replace(**without)), large)


def store_plants(plan_id: int, **plants: PackedPlant | None) -> None:
    """Inside the caller's transaction: set these fields of the plan's content, `inputs` and `source`."""
    tables = [table for plant in plants.values() if plant for table in plant.large.values()]
    ids = _store_pieces(plan_id, {piece for table in tables for piece in (*table.parts, *table.order)})
    blobs = {field: plant and _with_ids(plant, ids) for field, plant in plants.items()}
    PlanContent.objects.filter(plan=plan_id).update(**blobs)


def unpack_plant(plan_id: int, packed: bytes) -> Plant:
    """A plant that is stored with that plan, by this release or an earlier one."""
    pieces = Piece.objects.filter(uses__plan=plan_id)
    digests = dict(pieces.values_list("pk", "digest")) if lists_pieces(packed) else {}
    # A rename changes pieces under their ids, so the digests belong to the key.
    return kept("inputs", (packed, digests), lambda: _unpack(packed, digests), 2 * UNPACKED)  # with their sources


def free_unused_pieces() -> None:
    """Delete the pieces that no plan uses any more."""
    unused = Piece.objects.exclude(pk__in=PieceUse.objects.values("piece"))
    while unused.exists():
        with transaction.atomic():
            # One that is locked is being given to a new plan. Another may have been, just before it was locked here.
            ids = list(unused.select_for_update(skip_locked=True).values_list("pk", flat=True)[:FREED_AT_ONCE])
            unused.filter(pk__in=ids).only("pk").delete()
        if len(ids) < FREED_AT_ONCE:
            return


def renew_digests() -> None:
    """After the pieces' content has been rewritten."""
    for pk, digest in list(Piece.objects.values_list("pk", "digest")):
        piece = Piece.objects.filter(pk=pk)
        data = piece.values_list("data", flat=True).first()
        if data is not None and _digest(data) != digest:
            piece.update(digest=_digest(data))


def _digest(data: bytes | memoryview) -> str:
    return sha256(data).hexdigest()


def _store_pieces(plan_id: int, wanted: Iterable[bytes]) -> dict[bytes, int]:
    """The id of each. Those that are there already are locked, so that they are not freed meanwhile."""
    by_digest = {_digest(data): data for data in wanted}
    known = Piece.objects.filter(digest__in=by_digest).select_for_update(no_key=True).order_by("pk")
    ids = dict(known.values_list("digest", "pk"))
    new = [Piece(digest=digest, data=data) for digest, data in by_digest.items() if digest not in ids]
    ids |= {piece.digest: piece.pk for piece in Piece.objects.bulk_create(new)}
    uses = (PieceUse(plan_id=plan_id, piece_id=pk) for pk in ids.values())
    PieceUse.objects.bulk_create(uses, ignore_conflicts=True)
    return {data: ids[digest] for digest, data in by_digest.items()}


def _with_ids(plant: PackedPlant, ids: Mapping[bytes, int]) -> bytes:
    if not plant.large:
        return pack(plant.document)
    listed = [
        {"table": name, "parts": [ids[part] for part in table.parts], "order": [ids[piece] for piece in table.order]}
        for name, table in plant.large.items()
    ]
    return pack(plant.document | {"format": WITH_PIECES, "pieces": listed})


def _unpack(packed: bytes, digests: Mapping[int, str]) -> Plant:
    document = unpack(packed)
    tables: dict[str, Any] = {}
    for listed in document.get("pieces", ()):
        key = [digests.get(pk) for pk in (*listed["parts"], *listed["order"])]
        if None in key:
            raise PlanContent.DoesNotExist("The plan has been deleted meanwhile.")
        tables[listed["table"]] = kept(f"stored {listed['table']}", key, partial(_read_table, listed), UNPACKED)
    return plant_from_document(document).replace(**tables)


def _read_table(listed: Mapping[str, Any]) -> tuple[Any, ...]:
    ids = {*listed["parts"], *listed["order"]}
    data = {pk: bytes(blob) for pk, blob in Piece.objects.filter(pk__in=ids).values_list("pk", "data")}
    if data.keys() != ids:
        raise PlanContent.DoesNotExist("The plan has been deleted meanwhile.")
    parts = [data[pk] for pk in listed["parts"]]
    return pieces.join(listed["table"], Pieces(parts, [data[pk] for pk in listed["order"]]))
