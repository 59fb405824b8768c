"""Plans share the large tables of their inputs, and write figures briefly. Those that are stored stay as they are."""

import django.db.models.deletion
from django.db import migrations, models

from apps.planning.figures import BriefFigures, FiguresAsFloats


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0008_method"),
    ]

    operations = [
        migrations.CreateModel(
            name="Piece",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(db_index=True, max_length=64)),
                ("data", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="PieceUse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "piece",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="uses", to="planning.piece"
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="planning.savedplan",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("plan", "piece"), name="one_use_of_a_piece")],
            },
        ),
        # Rows that are stored already read as they are, so their table is not copied.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model_name="productoutlook",
                    name=name,
                    field=models.JSONField(encoder=BriefFigures, decoder=FiguresAsFloats),
                )
                for name in ("weeks", "counts", "band")
            ]
        ),
    ]
