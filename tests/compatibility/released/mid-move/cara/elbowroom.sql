BEGIN TRANSACTION;
CREATE TABLE agentrecord (
	kind VARCHAR NOT NULL, 
	"key" VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	changed_at INTEGER NOT NULL, 
	PRIMARY KEY (kind, "key")
);
INSERT INTO "agentrecord" VALUES('searches','"one-to-one"','{"$":"Search","meeting":{"$":"Meeting","id":"one-to-one","attendees":["cara@example.org","ben@example.org"],"length":3600,"start":1803895200,"title":"one-to-one","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"window":{"$":"Span","start":1803859200,"end":1804464000},"allowance":{"$":"Allowance","cost":999999999999.0,"depth":2,"moves":4,"messages":9990},"token":3644512832981718,"timer":{"$":"Timer","rings_at":1803463200,"interval":3600,"deadline":1803718800},"began":1803459600,"parent":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"petitioners":{"$":"map","of":[["ben@example.org",{"$":"MakeRoom","meeting":"one-to-one","step":1803459600,"avoid_from":1803895200,"avoid_to":1803898800,"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601}],"allowance":{"$":"Allowance","cost":999999999999.0,"depth":2,"moves":4,"messages":9990}}]]},"phase":{"$":"Phase","is":"OFFERED"},"is_new":false,"barred":{"$":"Span","start":0,"end":0},"unavailable":[],"step":1803459600,"sent":{"$":"map","of":[["cara@example.org",{"$":"Ask","meeting":"one-to-one","step":1803459600,"details":{"$":"Meeting","id":"one-to-one","attendees":["cara@example.org","ben@example.org"],"length":3600,"start":1803895200,"title":"one-to-one","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"starts":[1803996000],"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601},{"$":"Attempt","search":3644512832981718,"step":1803459600}]}],["ben@example.org",{"$":"Ask","meeting":"one-to-one","step":1803459600,"details":{"$":"Meeting","id":"one-to-one","attendees":["cara@example.org","ben@example.org"],"length":3600,"start":1803895200,"title":"one-to-one","place":null,"flexible":true,"move_cost":1,"times_moved":0,"guests":[]},"starts":[1803996000],"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601},{"$":"Attempt","search":3644512832981718,"step":1803459600}]}]]},"replies":{"$":"map","of":[["cara@example.org",{"$":"Answers","meeting":"one-to-one","step":1803459600,"answers":[{"$":"Answer","verdict":{"$":"Verdict","is":"FREE"},"dislike":0,"cost":0,"difficulty":0}],"holding":true}],["ben@example.org",{"$":"Answers","meeting":"one-to-one","step":1803459600,"answers":[{"$":"Answer","verdict":{"$":"Verdict","is":"FREE"},"dislike":0,"cost":0,"difficulty":0}],"holding":true}]]},"deferred":{"$":"map","of":[]},"trying":{"$":"Option","needs_moves":false,"bound":0,"knock_on":0,"score":2.0,"difficulty":0,"distance":100800,"start":1803996000,"timing":2,"quoted":0,"movers":[],"asked":false},"worth":0,"holders":["cara@example.org","ben@example.org"],"obstructed":[],"cost":0,"moves":0,"spent":4,"set_aside":{"$":"set","of":[]},"obstacles":{"$":"set","of":[]},"cheapest_contended":[true,{"$":"infinity","negative":false}],"earlier":[],"silences":0,"fell_back":false}',1803459600);
INSERT INTO "agentrecord" VALUES('steps','"one-to-one"','1803459600',1803459600);
INSERT INTO "agentrecord" VALUES('reservations','"one-to-one"','{"$":"Reservation","meeting":{"$":"Meeting","id":"one-to-one","attendees":["cara@example.org","ben@example.org"],"length":3600,"start":1803996000,"title":"one-to-one","place":null,"flexible":true,"move_cost":1,"times_moved":1,"guests":[]},"lineage":[{"$":"Attempt","search":4384261734265969,"step":1803459601},{"$":"Attempt","search":3644512832981718,"step":1803459600}],"timer":{"$":"Timer","rings_at":1803463200,"interval":3600,"deadline":null},"pleas":{"$":"map","of":[]},"clearing":false}',1803459600);
INSERT INTO "agentrecord" VALUES('surveys','"one-to-one"','{"$":"Survey","request":4384261734265969,"ideal":1803895200,"allowance":{"$":"Allowance","cost":999999999999.0,"depth":2,"moves":4,"messages":9990},"options":[{"$":"Option","needs_moves":false,"bound":0,"knock_on":0,"score":2.0,"difficulty":0,"distance":100800,"start":1803996000,"timing":2,"quoted":0,"movers":[],"asked":true}],"batch":24,"willing":{"$":"set","of":["ben@example.org","cara@example.org"]}}',1803459600);
INSERT INTO "agentrecord" VALUES('petitions','["one-to-one","ben@example.org"]','{"$":"Receipt","step":1803459600,"reply":{"$":"Room","meeting":"one-to-one","step":1803459600,"cost":1,"moves":1,"spent":4}}',1803459600);
INSERT INTO "agentrecord" VALUES('instructions','["one-to-one","cara@example.org"]','{"$":"Receipt","step":1803459600,"reply":{"$":"Answers","meeting":"one-to-one","step":1803459600,"answers":[{"$":"Answer","verdict":{"$":"Verdict","is":"FREE"},"dislike":0,"cost":0,"difficulty":0}],"holding":true}}',1803459600);
INSERT INTO "agentrecord" VALUES('experience','"ben@example.org"','{"$":"Tally","refusals":0.0,"chances":1.0}',1803459600);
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
INSERT INTO "booking" VALUES('one-to-one','one-to-one','one-to-one',NULL,'["cara@example.org", "ben@example.org"]','[]',0,0,3600,1,1,NULL,0,'[]',0,0,NULL,NULL,'making room','{"ben@example.org": 1803459600}',NULL,NULL,NULL,1803459600);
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
INSERT INTO "disclosure" VALUES('ben@example.org',1803996000,3600,0,'offered',1803459600);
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
INSERT INTO "entry" VALUES('cara-01T0900',1,'88d3c28db28636bb6a5018275c9df4fa',1803718800,1804075200,NULL,'6ea192693f0dba11a5069d42ccc739b4','[["VEVENT", 4, "UID DTSTART DTEND SUMMARY", ["UID:cara-01T0900", "DTSTART:20270301T090000Z", "DTEND:20270301T100000Z", "SUMMARY:cara-01T0900"], []]]');
INSERT INTO "entry" VALUES('cara-01T1100',1,'88d3c28db28636bb6a5018275c9df4fa',1803726000,1804176000,NULL,'1bf91a2452522efe3fe838e4c5da03fd','[["VEVENT", 10, "UID DTSTART DTEND SUMMARY", ["UID:cara-01T1100", "DTSTART:20270301T110000Z", "DTEND:20270302T140000Z", "SUMMARY:cara-01T1100"], []]]');
INSERT INTO "entry" VALUES('cara-02T1500',1,'88d3c28db28636bb6a5018275c9df4fa',1803826800,1804446000,NULL,'f3dc7b1acf586d899c584ca858ec0473','[["VEVENT", 16, "UID DTSTART DTEND SUMMARY", ["UID:cara-02T1500", "DTSTART:20270302T150000Z", "DTEND:20270305T170000Z", "SUMMARY:cara-02T1500"], []]]');
INSERT INTO "entry" VALUES('one-to-one',1,'88d3c28db28636bb6a5018275c9df4fa',1803722400,1804078800,'cara@example.org','bb26bca7e8e9abbb5096009a73c5e4d2','[["VEVENT", 22, "UID DTSTART DTEND SUMMARY ORGANIZER ATTENDEE ATTENDEE CATEGORIES", ["UID:one-to-one", "DTSTART:20270301T100000Z", "DTEND:20270301T110000Z", "SUMMARY:one-to-one", "ORGANIZER:mailto:cara@example.org", "ATTENDEE:mailto:cara@example.org", "ATTENDEE:mailto:ben@example.org", "CATEGORIES:Work,FLEXIBLE"], []]]');
CREATE TABLE fact (
	name VARCHAR NOT NULL, 
	value VARCHAR NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "fact" VALUES('settings','de572748d1cbdbb9d31fc156ca2c4c965fa991526f3c984eeaa50a4602202de8');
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
INSERT INTO "seenenvelope" VALUES('ben@example.org','ab4733c1206aa673506600bb7e765c3d',1803459600);
INSERT INTO "seenenvelope" VALUES('ben@example.org','06c2972c935bc08ead9a2705fc3e4dd9',1803459600);
INSERT INTO "seenenvelope" VALUES('ben@example.org','e5740770cc169a4efc5e520f0e414862',1803459600);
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
INSERT INTO "sentnote" VALUES('ben@example.org','terms',1803459600,'{"$":"Note","serial":1803459600,"body":{"$":"Terms","flexible":{"$":"map","of":[["one-to-one",true]]}}}',NULL,240);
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
INSERT INTO "source" VALUES(1,'cara.ics','file','',0,0,NULL,1803459600,1,NULL,NULL);
CREATE TABLE storyline (
	id INTEGER NOT NULL, 
	meeting VARCHAR NOT NULL, 
	at INTEGER NOT NULL, 
	text VARCHAR NOT NULL, 
	kind VARCHAR NOT NULL, 
	"key" VARCHAR, 
	PRIMARY KEY (id)
);
INSERT INTO "storyline" VALUES(1,'one-to-one',1803459600,'ben@example.org asked you to move it out of the way of something else.','step','MakeRoom ben@example.org you 1803459600');
INSERT INTO "storyline" VALUES(2,'one-to-one',1803459600,'You asked ben@example.org about 1 other time, best of all Tue 2 Mar 14:00.','step','Ask You ben@example.org 1803459600');
INSERT INTO "storyline" VALUES(3,'one-to-one',1803459600,'ben@example.org answered 1 free, and held the best.','step','Answers ben@example.org you 1803459600');
INSERT INTO "storyline" VALUES(4,'one-to-one',1803459600,'You found it another time that suits everyone.','step','Room You ben@example.org 1803459600');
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
