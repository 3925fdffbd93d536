"""edge-tools evaluate"""

from .tables import table_command

command = table_command(
    "edge_tools.evaluation",
    {
        "qrs": "beat detection, beside sleepecg, XQRS and NeuroKit2",
        "peak-hint": "what its hint adds to the R-peak network; trains two small twins",
        "heart-rate": "the heart rate from the ECG: coverage, error and noise alone",
        "beat-twin": "a beat classifier tested on its own patients, as float and int8; trains it",
        "beat-classes": "the beat classifier, and whether the back ends agree",
        "waves": "the ends of P, QRS and T, beside a wavelet method and NeuroKit2",
        "signs": "how often each clinical sign holds, by true class and in true events",
        "clusters": "clusters of beats, beside plain G-means and the SVM of HeartClass",
        "paper": "strips drawn from real records, spoilt, and read back",
        "rhythm": "sinus, AF, other or noisy: whole records, and live",
        "rhythm-baseline": "AF against normal, beside Svichkarev's BiLSTM; trains it",
        "pulse": "the rhythm from the pulse wave: windows, patients, and live",
        "pulse-baselines": "Kula's features and eight classifiers, beside networks; trains them",
        "pressure": "the blood pressure estimate, beside the mean and the last reading",
        "pressure-baseline": "Simjanoska's blood pressure from the ECG; trains it",
        "sounds": "heart sounds, also with each site left out, beside her stack; trains them",
        "alarms": "asystole, VF, VT and the rate alarms: misses, false alarms and delays",
        "vitals": "breathing rate and priority, beside NeuroKit2 and the published method",
        "apnoea": "simulated patients whose breathing stops, or who never breathe",
        "published": "Simjanoska's heart and breathing rates on chdb, beside ours",
        "sensors": "the heart rate in each wire format, with 1 byte in 1,000 damaged",
        "strips": "the ECG strip codec, beside a plain wavelet coder",
        "link": "the radio link on the simulated channel: delays, sharing, loss and streaming",
        "kills": "a real node, killed 100 times while a medic enters things",
        "deterioration": "false and early firings of `deteriorating`, beside nearer limits",
    },
    "Measure accuracy on the public recordings in EDGE_TRIAGE_DATA.",
)
