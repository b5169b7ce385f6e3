from impliedcredit.settings import SettingsGroup


class Exhibits(SettingsGroup):
    title: str = "Means"


class Settings(SettingsGroup):
    scale: float = 1.0
    exhibits: Exhibits = Exhibits()
