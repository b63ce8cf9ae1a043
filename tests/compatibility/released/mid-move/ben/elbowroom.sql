BEGIN TRANSACTION;
CREATE TABLE agentrecord (
	kind VARCHAR NOT NULL, 
	"key" VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	changed_at INTEGER NOT NULL, 
	PRIMARY KEY (kind, "key")
);
INSERT INTO "agentrecord" VALUES('instructions','["dd108fe2-dc01-4464-ae3e-909985046a7c","ana@example.org"]','{"$":"Receipt","step":1803459601,"reply":{"$":"Held","meeting":"dd108fe2-dc01-4464-ae3e-909985046a7c","step":1803459601,"obstructed":true,"cost":1,"moves":1,"spent":6}}',1803459600);
INSERT INTO "agentrecord" VALUES('steps','"one-to-one"','1803459600',1803459600);
INSERT INTO "agentrecord" VALUES('reservations','"dd108fe2-dc01-4464-ae3e-909985046a7c"','{"$":"Reservation","meeting":{"$":"Meeting","id":"dd108fe2-dc01-4464-ae3e-909985046a7c","attendees":["ana@example.org","ben@example.org"],"length":3600,"start":1803895200,"title":"New","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"timer":{"$":"Timer","rings_at":1803463200,"interval":240,"deadline":1803718800},"pleas":{"$":"map","of":[["one-to-one",{"$":"Plea","organiser":"cara@example.org","petition":{"$":"MakeRoom","meeting":"one-to-one","step":1803459600,"avoid_from":1803895200,"avoid_to":1803898800,"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"allowance":{"$":"Allowance","cost":999999999999.0,"depth":2,"moves":4,"messages":9990}},"ruling":{"$":"Room","meeting":"one-to-one","step":1803459600,"cost":1,"moves":1,"spent":4}}]]},"clearing":false}',1803459600);
INSERT INTO "agentrecord" VALUES('instructions','["one-to-one","cara@example.org"]','{"$":"Receipt","step":1803459600,"reply":{"$":"Answers","meeting":"one-to-one","step":1803459600,"answers":[{"$":"Answer","verdict":{"$":"Verdict","is":"FREE"},"dislike":0,"cost":0,"difficulty":0}],"holding":true}}',1803459600);
INSERT INTO "agentrecord" VALUES('reservations','"one-to-one"','{"$":"Reservation","meeting":{"$":"Meeting","id":"one-to-one","attendees":["cara@example.org","ben@example.org"],"length":3600,"start":1803996000,"title":"one-to-one","place":null,"flexible":true,"move_cost":1,"times_moved":1,"guests":[]},"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601},{"$":"Attempt","search":3644512832981718,"step":1803459600}],"timer":{"$":"Timer","rings_at":1803463200,"interval":3600,"deadline":null},"pleas":{"$":"map","of":[]},"clearing":false}',1803459600);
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
INSERT INTO "booking" VALUES('dd108fe2-dc01-4464-ae3e-909985046a7c','dd108fe2-dc01-4464-ae3e-909985046a7c','New',NULL,'["ana@example.org", "ben@example.org"]','[]',0,0,3600,1,0,NULL,0,'[]',0,0,NULL,NULL,'holding','{"ana@example.org": 1803459600}','Mon 1 Mar 10:00 is held',NULL,NULL,1803459600);
INSERT INTO "booking" VALUES('one-to-one','one-to-one','one-to-one',NULL,'["cara@example.org", "ben@example.org"]','[]',0,0,3600,1,1,NULL,0,'[]',0,0,NULL,NULL,'holding','{"cara@example.org": 1803459600}','Tue 2 Mar 14:00 is held',NULL,NULL,1803459600);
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
INSERT INTO "contact" VALUES('ana@example.org','{"version": 1, "address": "ana@example.org", "name": null, "signing_key": "rwaj4ykXFOTzVsGcmxXNGVHsbmZiqne+B1R/KJODNB0=", "encryption_key": "ehpOcJvwhaxJSroEabmx7aCrH3ixaqu3n/7akGI+hSI="}',NULL,0,NULL,NULL,NULL,1803459600,1803459600);
INSERT INTO "contact" VALUES('cara@example.org','{"version": 1, "address": "cara@example.org", "name": null, "signing_key": "p/bfr484uJuozmSbWU+R5NAf3Ff5yUk99DteUKmYc2c=", "encryption_key": "ze/YeDqRtEZkDi4flVmds15ISgBxvSGCs7YNCBLBDHA="}',NULL,0,NULL,NULL,NULL,1803459600,1803459600);
CREATE TABLE disclosure (
	contact VARCHAR NOT NULL, 
	start INTEGER NOT NULL, 
	length INTEGER NOT NULL, 
	asked BOOLEAN NOT NULL, 
	told VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	PRIMARY KEY (contact, start, length, asked)
);
INSERT INTO "disclosure" VALUES('ana@example.org',1803895200,3600,1,'movable',1803459600);
INSERT INTO "disclosure" VALUES('cara@example.org',1803895200,3600,0,'wanted',1803459600);
INSERT INTO "disclosure" VALUES('cara@example.org',1803996000,3600,1,'free',1803459600);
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
INSERT INTO "entry" VALUES('ben-01T0900',1,'88d3c28db28636bb6a5018275c9df4fa',1803718800,1804075200,NULL,'dc5410cb05916c1e5cbebde954b2459e','[["VEVENT", 4, "UID DTSTART DTEND SUMMARY", ["UID:ben-01T0900", "DTSTART:20270301T090000Z", "DTEND:20270301T100000Z", "SUMMARY:ben-01T0900"], []]]');
INSERT INTO "entry" VALUES('ben-01T1100',1,'88d3c28db28636bb6a5018275c9df4fa',1803726000,1804176000,NULL,'84f0489ced23ff4b5d02af978a1ba53d','[["VEVENT", 10, "UID DTSTART DTEND SUMMARY", ["UID:ben-01T1100", "DTSTART:20270301T110000Z", "DTEND:20270302T140000Z", "SUMMARY:ben-01T1100"], []]]');
INSERT INTO "entry" VALUES('ben-02T1500',1,'88d3c28db28636bb6a5018275c9df4fa',1803826800,1804446000,NULL,'6a229b8273028c5656a4e97c6678ff3d','[["VEVENT", 16, "UID DTSTART DTEND SUMMARY", ["UID:ben-02T1500", "DTSTART:20270302T150000Z", "DTEND:20270305T170000Z", "SUMMARY:ben-02T1500"], []]]');
INSERT INTO "entry" VALUES('one-to-one',1,'88d3c28db28636bb6a5018275c9df4fa',1803722400,1804078800,'cara@example.org','f3f9ad0cfa4187c9cde9f7fa17dd3661','[["VEVENT", 22, "UID DTSTART DTEND SUMMARY ORGANIZER ATTENDEE ATTENDEE", ["UID:one-to-one", "DTSTART:20270301T100000Z", "DTEND:20270301T110000Z", "SUMMARY:one-to-one", "ORGANIZER:mailto:cara@example.org", "ATTENDEE:mailto:cara@example.org", "ATTENDEE:mailto:ben@example.org"], []]]');
CREATE TABLE fact (
	name VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "fact" VALUES('settings','946a4ccdd7992d8b558ad7d3f84a4988c61ba1366c025cd8521fc4733eb1dc41');
INSERT INTO "fact" VALUES('wake_at','1803463200');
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
INSERT INTO "heardnote" VALUES('cara@example.org','terms',1803459600,'{"one-to-one": true}');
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
INSERT INTO "seenenvelope" VALUES('cara@example.org','1661e46a52c871ffd397f59ce0aea26a',1803459600);
INSERT INTO "seenenvelope" VALUES('ana@example.org','2c09de2ec9b2ce2beba5867d208183f6',1803459600);
INSERT INTO "seenenvelope" VALUES('ana@example.org','c48c18a1c6c3a15e91c3e8e7d1523a50',1803459600);
INSERT INTO "seenenvelope" VALUES('cara@example.org','98e293ec12b5334848ab38457ecf7e5e',1803459600);
INSERT INTO "seenenvelope" VALUES('cara@example.org','a5bea4b0a04c3c9ca67571f05a70d3d6',1803459600);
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
INSERT INTO "source" VALUES(1,'ben.ics','file','',0,0,NULL,1803459600,1,NULL,NULL);
CREATE TABLE storyline (
	id INTEGER NOT NULL, 
	meeting VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	text VARCHAR NOT NULL, 
	kind VARCHAR NOT NULL, 
	"key" VARCHAR, 
	PRIMARY KEY (id)
);
INSERT INTO "storyline" VALUES(1,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'ana@example.org asked you about 1 time, best of all Mon 1 Mar 10:00.','step','Ask ana@example.org you 1803459600');
INSERT INTO "storyline" VALUES(2,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'You answered 1 movable.','step','Answers You ana@example.org 1803459600');
INSERT INTO "storyline" VALUES(3,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'ana@example.org asked you to make room at Mon 1 Mar 10:00.','step','Hold ana@example.org you 1803459601');
INSERT INTO "storyline" VALUES(4,'one-to-one',1803459600,'You asked cara@example.org to move it out of the way of something else.','step','MakeRoom You cara@example.org 1803459600');
INSERT INTO "storyline" VALUES(5,'one-to-one',1803459600,'cara@example.org asked you about 1 other time, best of all Tue 2 Mar 14:00.','step','Ask cara@example.org you 1803459600');
INSERT INTO "storyline" VALUES(6,'one-to-one',1803459600,'You answered 1 free, and held the best.','step','Answers You cara@example.org 1803459600');
INSERT INTO "storyline" VALUES(7,'one-to-one',1803459600,'cara@example.org found it another time that suits everyone.','step','Room cara@example.org you 1803459600');
INSERT INTO "storyline" VALUES(8,'dd108fe2-dc01-4464-ae3e-909985046a7c',1803459600,'You held it, with 1 meeting ready to move.','step','Held You ana@example.org 1803459601');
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
