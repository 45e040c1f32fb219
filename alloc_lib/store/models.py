"""Trained models, keyed by what they were trained on."""

from alloc_lib.response import Model, load_model
from alloc_lib.store.records import Records
from alloc_lib.store.tables import models


class Models(Records):
    def put(self, model_id: str, settings: str, model: Model) -> None:
        """Store a model, in place of a damaged copy if there is one."""
        with self._database.transaction(write=True) as connection:
            connection.execute(models.delete().where(models.c.id == model_id))
            self._add_once(
                models, model_id, kind=model.kind, settings=settings, content=model.to_bytes()
            )

    def has(self, model_id: str, settings: str) -> bool:
        query = self._select(models, models.c.id).where(models.c.id == model_id)
        return bool(self._first(query.where(models.c.settings == settings)))

    def get(self, model_id: str) -> Model:
        return load_model(self._by_id(models, model_id)["content"])
