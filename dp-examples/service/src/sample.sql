INSERT INTO users VALUES
    ('ada', 'acme', 'employee', 'ada-token'), ('ben', 'acme', 'employee', 'ben-token'),
    ('mia', 'acme', 'manager', 'mia-token'), ('otto', 'acme', 'auditor', 'otto-token'),
    ('root', 'acme', 'admin', 'root-token'), ('zoe', 'globex', 'admin', 'zoe-token');
INSERT INTO teams VALUES ('sales', 'acme'), ('emea', 'acme'), ('legal', 'acme'), ('lab', 'globex');
INSERT INTO reports (company, team, author, title, status) VALUES
    ('acme', 'emea', 'ada', 'Trade fair', 'submitted'), ('acme', 'emea', 'ada', 'Client dinner', 'draft'),
    ('acme', 'legal', 'ben', 'Court fees', 'submitted'), ('acme', 'sales', 'mia', 'Team day', 'submitted'),
    ('globex', 'lab', 'zoe', 'Glassware', 'submitted');
INSERT INTO expenses (report, description, cents, risk) VALUES
    (1, 'Train', 12900, 1), (1, 'Hotel', 48000, 4), (2, 'Dinner', 21050, 7), (3, 'Filing', 9000, 0),
    (4, 'Boat hire', 60000, 5), (5, 'Flasks', 3400, 0);
INSERT INTO comments (expense, author, body) VALUES
    (1, 'ada', 'Second class.'), (2, 'mia', 'Three nights?'), (6, 'zoe', 'Replacements.');
