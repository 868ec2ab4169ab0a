"""A shower that has been through a file agrees with the extension."""

import ROOT
import shower

file = ROOT.TFile("showers.root", "RECREATE")
file.WriteObject(ROOT.Shower(80, 3), "electron")
file.Close()

file = ROOT.TFile("showers.root")
stored = file.Get("electron")
assert list(stored.layers) == [40, 20, 10]
assert stored.Deposited() + shower.leakage(80, 3) == 80
