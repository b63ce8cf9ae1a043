BEGIN TRANSACTION;
CREATE TABLE agentrecord (
	kind VARCHAR NOT NULL, 
	"key" VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	changed_at INTEGER NOT NULL, 
	PRIMARY KEY (kind, "key")
);
INSERT INTO "agentrecord" VALUES('instructions','["dd108fe2-dc01-4464-ae3e-909985046a7c","ana@example.org"]','{"$":"Receipt","step":1803459601,"reply":{"$":"Held","meeting":"dd108fe2-dc01-4464-ae3e-909985046a7c","step":1803459601,"obstructed":false,"cost":0,"moves":0,"spent":0}}',1803459600);
INSERT INTO "agentrecord" VALUES('searches','"dd108fe2-dc01-4464-ae3e-909985046a7c"','{"$":"Search","meeting":{"$":"Meeting","id":"dd108fe2-dc01-4464-ae3e-909985046a7c","attendees":["ana@example.org","ben@example.org"],"length":3600,"start":null,"title":"New","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"window":{"$":"Span","start":1803859200,"end":1804291200},"allowance":{"$":"Allowance","cost":1000000000000.0,"depth":3,"moves":5,"messages":10000},"token":4384261734265969,"timer":{"$":"Timer","rings_at":1803459840,"interval":240,"deadline":1803632400},"began":1803459600,"parent":[],"petitioners":{"$":"map","of":[]},"phase":{"$":"Phase","is":"HOLDING"},"is_new":true,"barred":{"$":"Span","start":0,"end":0},"unavailable":[],"step":1803459601,"sent":{"$":"map","of":[["ana@example.org",{"$":"Hold","meeting":"dd108fe2-dc01-4464-ae3e-909985046a7c","step":1803459601,"details":{"$":"Meeting","id":"dd108fe2-dc01-4464-ae3e-909985046a7c","attendees":["ana@example.org","ben@example.org"],"length":3600,"start":null,"title":"New","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"start":1803895200,"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"allowance":null}],["ben@example.org",{"$":"Hold","meeting":"dd108fe2-dc01-4464-ae3e-909985046a7c","step":1803459601,"details":{"$":"Meeting","id":"dd108fe2-dc01-4464-ae3e-909985046a7c","attendees":["ana@example.org","ben@example.org"],"length":3600,"start":null,"title":"New","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"start":1803895200,"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"allowance":{"$":"Allowance","cost":999999999999.0,"depth":3,"moves":5,"messages":9992}}]]},"replies":{"$":"map","of":[["ana@example.org",{"$":"Held","meeting":"dd108fe2-dc01-4464-ae3e-909985046a7c","step":1803459601,"obstructed":false,"cost":0,"moves":0,"spent":0}]]},"deferred":{"$":"map","of":[]},"trying":{"$":"Option","needs_moves":true,"bound":1,"knock_on":0,"score":0.0,"difficulty":1,"distance":36000,"start":1803895200,"timing":0,"quoted":1,"movers":["ben@example.org"],"asked":true},"worth":1000000000000.0,"holders":["ana@example.org"],"obstructed":[],"cost":0,"moves":0,"spent":8,"set_aside":{"$":"set","of":[]},"obstacles":{"$":"set","of":[]},"cheapest_contended":[true,{"$":"infinity","negative":false}],"earlier":[],"silences":0,"fell_back":false}',1803459600);
INSERT INTO "agentrecord" VALUES('reservations','"dd108fe2-dc01-4464-ae3e-909985046a7c"','{"$":"Reservation","meeting":{"$":"Meeting","id":"dd108fe2-dc01-4464-ae3e-909985046a7c","attendees":["ana@example.org","ben@example.org"],"length":3600,"start":1803895200,"title":"New","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"timer":{"$":"Timer","rings_at":1803463200,"interval":3600,"deadline":1803718800},"pleas":{"$":"map","of":[]},"clearing":false}',1803459600);
INSERT INTO "agentrecord" VALUES('steps','"dd108fe2-dc01-4464-ae3e-909985046a7c"','1803459601',1803459600);
INSERT INTO "agentrecord" VALUES('surveys','"dd108fe2-dc01-4464-ae3e-909985046a7c"','{"$":"Survey","request":4384261734265969,"ideal":1803859200,"allowance":{"$":"Allowance","cost":1000000000000.0,"depth":3,"moves":5,"messages":10000},"options":[{"$":"Option","needs_moves":true,"bound":1,"knock_on":0,"score":0.0,"difficulty":1,"distance":36000,"start":1803895200,"timing":0,"quoted":1,"movers":["ben@example.org"],"asked":true}],"batch":24,"willing":{"$":"set","of":["ana@example.org","ben@example.org"]}}',1803459600);
INSERT INTO "agentrecord" VALUES('experience','"ben@example.org"','{"$":"Tally","refusals":1.0,"chances":1.0}',1803459600);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE booking (
	id VARCHAR NOT NULL, 
	uid VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	location VARCHAR, 
	attendees JSON NOT NULL, 
	guests JSON NOT NULL, 
	agreed BOOLEAN NOT NULL, 
	retries INTEGER NOT NULL, 
	length INTEGER NOT NULL, 
	flexible BOOLEAN NOT NULL, 
	imported BOOLEAN NOT NULL, 
	start INTEGER, 
	cancelled BOOLEAN NOT NULL, 
	former JSON NOT NULL, 
	sequence INTEGER NOT NULL, 
	times_moved INTEGER NOT NULL, 
	window_start INTEGER, 
	window_end INTEGER, 
	activity VARCHAR, 
	waiting JSON NOT NULL, 
	remark VARCHAR, 
	failure VARCHAR, 
	clash VARCHAR, 
	changed_at INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "booking" VALUES('dd108fe2-dc01-4464-ae3e-909985046a7c','dd108fe2-dc01-4464-ae3e-909985046a7c','New',NULL,'["ana@example.org", "ben@example.org"]','[]',0,0,3600,1,0,NULL,0,'[]',0,0,1803859200,1804291200,'placing','{"ben@example.org": 1803459600}',NULL,NULL,NULL,1803459600);
CREATE TABLE contact (
	address VARCHAR NOT NULL, 
	card VARCHAR NOT NULL, 
	expected VARCHAR, 
	by_mail BOOLEAN NOT NULL, 
	card_sent_at INTEGER, 
	name VARCHAR, 
	difficulty FLOAT, 
	added_at INTEGER NOT NULL, 
	heard_at INTEGER, 
	PRIMARY KEY (address)
);
INSERT INTO "contact" VALUES('ben@example.org','{"version": 1, "address": "ben@example.org", "name": null, "signing_key": "LfBBJfABWvtHzoU674dyCU/5SYwUyxueEpc8KSfaD6Y=", "encryption_key": "EyxEK+AQ+9V+cmAzKKp25x/MwVA6riGTJ9FNnJmT9HI="}',NULL,0,NULL,NULL,NULL,1803459600,1803459600);
CREATE TABLE disclosure (
	contact VARCHAR NOT NULL, 
	start INTEGER NOT NULL, 
	length INTEGER NOT NULL, 
	asked BOOLEAN NOT NULL, 
	told VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	PRIMARY KEY (contact, start, length, asked)
);
INSERT INTO "disclosure" VALUES('ben@example.org',1803895200,3600,0,'offered',1803459600);
CREATE TABLE entry (
	uid VARCHAR NOT NULL, 
	source INTEGER NOT NULL, 
	frame VARCHAR NOT NULL, 
	begins INTEGER, 
	ends INTEGER, 
	organiser VARCHAR, 
	digest VARCHAR NOT NULL, 
	content VARCHAR NOT NULL, 
	PRIMARY KEY (uid, source, frame)
);
INSERT INTO "entry" VALUES('ana-01T0900',1,'88d3c28db28636bb6a5018275c9df4fa',1803718800,1804075200,NULL,'5cc82fe09dfdb036bb2b934ed1520d1f','[["VEVENT", 4, "UID DTSTART DTEND SUMMARY", ["UID:ana-01T0900", "DTSTART:20270301T090000Z", "DTEND:20270301T100000Z", "SUMMARY:ana-01T0900"], []]]');
INSERT INTO "entry" VALUES('ana-01T1100',1,'88d3c28db28636bb6a5018275c9df4fa',1803726000,1804446000,NULL,'50a1a63538779c0989a5e5b307538ae8','[["VEVENT", 10, "UID DTSTART DTEND SUMMARY", ["UID:ana-01T1100", "DTSTART:20270301T110000Z", "DTEND:20270305T170000Z", "SUMMARY:ana-01T1100"], []]]');
CREATE TABLE fact (
	name VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "fact" VALUES('settings','66d38aebc73bc7e13743c5feaca8b521308db4d54e0f9ba95bfee86609ec0ace');
INSERT INTO "fact" VALUES('wake_at','1803459840');
INSERT INTO "fact" VALUES('forgot_on','20873');
CREATE TABLE frame (
	digest VARCHAR NOT NULL, 
	content VARCHAR NOT NULL, 
	PRIMARY KEY (digest)
);
INSERT INTO "frame" VALUES('88d3c28db28636bb6a5018275c9df4fa','["VCALENDAR", 1, "VERSION PRODID", ["VERSION:2.0", "PRODID:-//tests//EN"], []]');
CREATE TABLE guest (
	address VARCHAR NOT NULL, 
	name VARCHAR, 
	tz VARCHAR, 
	hours VARCHAR, 
	calendar VARCHAR, 
	content BLOB, 
	tag VARCHAR, 
	read_at INTEGER, 
	PRIMARY KEY (address)
);
CREATE TABLE heardnote (
	sender VARCHAR NOT NULL, 
	topic VARCHAR NOT NULL, 
	serial INTEGER NOT NULL, 
	body VARCHAR NOT NULL, 
	PRIMARY KEY (sender, topic)
);
CREATE TABLE invitation (
	id VARCHAR NOT NULL, 
	uid VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	organiser VARCHAR NOT NULL, 
	sender VARCHAR, 
	sequence INTEGER NOT NULL, 
	stamp VARCHAR NOT NULL, 
	state VARCHAR NOT NULL, 
	shown BOOLEAN NOT NULL, 
	content BLOB NOT NULL, 
	ends INTEGER NOT NULL, 
	received_at INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE item (
	source INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	uid VARCHAR NOT NULL, 
	tag VARCHAR NOT NULL, 
	PRIMARY KEY (source, name, uid)
);
CREATE TABLE mark (
	uid VARCHAR NOT NULL, 
	flexible BOOLEAN NOT NULL, 
	PRIMARY KEY (uid)
);
CREATE TABLE offeredcard (
	address VARCHAR NOT NULL, 
	card VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	PRIMARY KEY (address)
);
CREATE TABLE outgoing (
	id INTEGER NOT NULL, 
	recipient VARCHAR NOT NULL, 
	body VARCHAR NOT NULL, 
	queued_at INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE outgoingmail (
	id INTEGER NOT NULL, 
	recipient VARCHAR NOT NULL, 
	meeting VARCHAR NOT NULL, 
	subject VARCHAR NOT NULL, 
	content BLOB NOT NULL, 
	queued_at INTEGER NOT NULL, 
	in_doubt BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE seat (
	meeting VARCHAR NOT NULL, 
	address VARCHAR NOT NULL, 
	sequence INTEGER, 
	invited_at INTEGER NOT NULL, 
	was_sent BOOLEAN NOT NULL, 
	answer VARCHAR NOT NULL, 
	stamp VARCHAR NOT NULL, 
	refused JSON NOT NULL, 
	proposal INTEGER, 
	proposal_tried BOOLEAN NOT NULL, 
	proposals INTEGER NOT NULL, 
	PRIMARY KEY (meeting, address)
);
CREATE TABLE seenenvelope (
	sender VARCHAR NOT NULL, 
	id VARCHAR NOT NULL, 
	sent_at INTEGER NOT NULL, 
	PRIMARY KEY (sender, id)
);
INSERT INTO "seenenvelope" VALUES('ben@example.org','376c1ed4044b5b28da12b9bc320a68f9',1803459600);
CREATE TABLE sentmail (
	id INTEGER NOT NULL, 
	recipient VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE sentnote (
	recipient VARCHAR NOT NULL, 
	topic VARCHAR NOT NULL, 
	serial INTEGER NOT NULL, 
	body VARCHAR NOT NULL, 
	due_at INTEGER, 
	interval INTEGER NOT NULL, 
	PRIMARY KEY (recipient, topic)
);
CREATE TABLE setaside (
	id INTEGER NOT NULL, 
	at INTEGER NOT NULL, 
	sender VARCHAR, 
	reason VARCHAR NOT NULL, 
	envelope VARCHAR, 
	PRIMARY KEY (id)
);
CREATE TABLE source (
	id INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	kind VARCHAR NOT NULL, 
	location VARCHAR NOT NULL, 
	writable BOOLEAN NOT NULL, 
	schedules BOOLEAN NOT NULL, 
	tag VARCHAR, 
	imported_at INTEGER NOT NULL, 
	serial INTEGER NOT NULL, 
	trouble VARCHAR, 
	retry_at INTEGER, 
	PRIMARY KEY (id), 
	UNIQUE (name)
);
INSERT INTO "source" VALUES(1,'ana.ics','file','',0,0,NULL,1803459600,1,NULL,NULL);
CREATE TABLE storyline (
	id INTEGER NOT NULL, 
	meeting VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	text VARCHAR NOT NULL, 
	kind VARCHAR NOT NULL, 
	"key" VARCHAR, 
	PRIMARY KEY (id)
);
INSERT INTO "storyline" VALUES(1,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'You asked for 1h with ben@example.org, in Mon 1 Mar to Fri 5 Mar.','order',NULL);
INSERT INTO "storyline" VALUES(2,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'You asked ben@example.org about 1 time, best of all Mon 1 Mar 10:00.','step','Ask You ben@example.org 1803459600');
INSERT INTO "storyline" VALUES(3,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'ben@example.org answered 1 movable.','step','Answers ben@example.org you 1803459600');
INSERT INTO "storyline" VALUES(4,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'You asked ben@example.org to make room at Mon 1 Mar 10:00.','step','Hold You ben@example.org 1803459601');
CREATE TABLE trouble (
	address VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	PRIMARY KEY (address)
);
CREATE TABLE unwritten (
	uid VARCHAR NOT NULL, 
	serial INTEGER NOT NULL, 
	PRIMARY KEY (uid)
);
CREATE INDEX ix_booking_start ON booking (start);
CREATE INDEX ix_booking_uid ON booking (uid);
CREATE INDEX ix_entry_extent ON entry (ends, begins, uid);
CREATE INDEX ix_invitation_uid ON invitation (uid);
CREATE INDEX ix_item_uid ON item (uid);
CREATE INDEX ix_storyline_meeting ON storyline (meeting);
COMMIT;
