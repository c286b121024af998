"""The sidebar and the menus: layout, no logic."""
