"""The paper's theorems against simulation."""
