"""The spot price of Hikspoors and Jaimungal (2007): two factors, spikes and fast random vol."""
