"""Who does what in each of the demo's towns, by customer number. Days count back from today."""

SHOWN = "1001"  # Has the login that the demo prints.
TWO_HOMES = "1002"
MISMEASURED, REFUNDED = "1004", "1005"
LEAVER, NEWCOMER, MOVED_DAYS_AGO = "1012", "1030", 100

# How long each has left the bills unpaid.
ON_A_PLAN, ASKS_FOR_A_PLAN = "1007", "1010"
BEHIND_DAYS = {"1003": 150, ON_A_PLAN: 210, "1008": 330, ASKS_FOR_A_PLAN: 240, "1014": 95}

QUARTERLY = ("horsens", "1017")  # A business that is settled each quarter, without aconto.

# The landlord lets two homes. A relative pays for one, and the landlord administers the other.
LANDLORD, PAID_FOR, ADMINISTERED = TWO_HOMES, "1009", "1013"
COUPLE, REPORTED_MOVE = SHOWN, "1015"

MOVES_SOON = "1006"
WITH_LOGIN = (TWO_HOMES, REFUNDED, MOVES_SOON, "1009", ASKS_FOR_A_PLAN, "1013")

# What is wrong with the meters, and for how many days it has been.
READ_BY_HAND = ("1011", "1016")  # Once a year, but not at the end of the last.
SILENT = {"1006": 9, "1015": 24}
STANDS_STILL = {"1008": 45}
COUNTS_NO_HEAT = {"1013": 20}
USES_MORE = {"1009": 10, "1014": 12}
STUCK_VALVE = {"1005": 50, "1010": 35}
RETURN_C = {SHOWN: 38.5, "1003": 52.0, "1007": 48.0, "1004": 45.0}
# A utility, its customer whose address BBR cannot take, and its municipality.
BEHIND_WITH_DUTIES = ("horsens", "1009", "0615")
