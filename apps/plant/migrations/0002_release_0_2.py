import django.db.models.deletion
from django.db import migrations, models

import apps.plant.fields


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Component",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(unique=True)),
                ("name", models.CharField(blank=True)),
                ("lead_time_days", models.PositiveIntegerField()),
                ("stock", models.FloatField(blank=True, null=True)),
                ("overdrawn", models.FloatField(default=0)),
                ("counted_at", apps.plant.fields.WallClockField(blank=True, null=True)),
                ("min_order", models.FloatField(blank=True, null=True)),
                ("order_multiple", models.FloatField(blank=True, null=True)),
                ("unit", models.CharField(blank=True)),
                ("supplier", models.CharField(blank=True)),
                ("unit_cost", models.FloatField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="ComponentReceipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("entered_at", apps.plant.fields.WallClockField(blank=True, null=True)),
                ("changed_at", apps.plant.fields.WallClockField(blank=True, null=True)),
                ("shown_at", apps.plant.fields.WallClockField(blank=True, null=True)),
                ("date", models.DateField()),
                ("quantity", models.FloatField()),
                ("local", models.BooleanField(default=False)),
                ("ordered", models.FloatField(blank=True, null=True)),
                ("reference", models.CharField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Drawdown",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField()),
                ("row", models.BigIntegerField()),
                ("product", models.CharField()),
                ("customer", models.CharField(blank=True)),
                ("number", models.CharField(blank=True)),
                ("date", models.DateField()),
                ("quantity", models.FloatField()),
                ("moved", models.BooleanField()),
                ("at", apps.plant.fields.WallClockField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="OptionalShift",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("line", models.CharField()),
                ("weekday", models.CharField()),
                ("start", models.CharField()),
                ("end", models.CharField()),
                ("cost", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="ProductUnit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("unit", models.CharField()),
                ("factor", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="Recipe",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("quantity", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="ShiftDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", apps.plant.fields.WallClockField()),
                ("decision", models.CharField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="receipt",
            name="receipt_once",
        ),
        migrations.AddField(
            model_name="product",
            name="unit",
            field=models.CharField(blank=True, default=""),
        ),
        migrations.AddField(
            model_name="receipt",
            name="changed_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="receipt",
            name="entered_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="receipt",
            name="shown_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(("stock__gte", 0)), name="plant_component_stock_not_negative"
            ),
        ),
        migrations.AddField(
            model_name="componentreceipt",
            name="component",
            field=models.ForeignKey(on_delete=apps.plant.fields.protect_open, to="plant.component", to_field="code"),
        ),
        migrations.AddConstraint(
            model_name="optionalshift",
            constraint=models.CheckConstraint(
                condition=models.Q(("cost__gte", 0)), name="plant_optionalshift_cost_not_negative"
            ),
        ),
        migrations.AddField(
            model_name="productunit",
            name="product",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, to="plant.product", to_field="code"
            ),
        ),
        migrations.AddField(
            model_name="recipe",
            name="component",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="plant.component", to_field="code"),
        ),
        migrations.AddField(
            model_name="recipe",
            name="product",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, to="plant.product", to_field="code"
            ),
        ),
        migrations.AddField(
            model_name="shiftdecision",
            name="line",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, to="plant.line", to_field="code"
            ),
        ),
        migrations.AddConstraint(
            model_name="componentreceipt",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gte", 0)), name="plant_componentreceipt_quantity_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="productunit",
            constraint=models.UniqueConstraint(fields=("product", "unit"), name="plant_productunit_key"),
        ),
        migrations.AddConstraint(
            model_name="productunit",
            constraint=models.CheckConstraint(
                condition=models.Q(("factor__gte", 0)), name="plant_productunit_factor_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="recipe",
            constraint=models.UniqueConstraint(fields=("product", "component"), name="plant_recipe_key"),
        ),
        migrations.AddConstraint(
            model_name="recipe",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gte", 0)), name="plant_recipe_quantity_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="shiftdecision",
            constraint=models.UniqueConstraint(fields=("line", "start"), name="plant_shiftdecision_key"),
        ),
    ]
