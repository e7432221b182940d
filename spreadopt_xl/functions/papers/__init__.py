"""The models of Hikspoors and Jaimungal (2007), Suardi (2019) and Crosby (2006)."""
