"""Works out budgets and drafts from the inputs. A dry run stops here."""
