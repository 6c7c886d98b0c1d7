// Every statement that Cleave executes, except SET and RESET, which are plain text.
// Parsing starts at a rule that ends with EOF.
// The lexer sees its input in upper case, and has a token for every character, so it never fails.
// Operator chains are loops rather than recursion: a long one costs no stack while parsing.
grammar HiveQl;

@parser::members {
// Called once a write's target is read. It throws to stop at a write that is not Cleave's.
std::function<void(antlr4::ParserRuleContext* target)> on_target;
}

// Queries, and the commands that Cleave answers when it has no private Hive

statement: command EOF;

command
    : EXPLAIN (ANALYZE | EXTENDED | FORMATTED | DEPENDENCY)? query             # explain
    | query                                                                    # plainQuery
    | USE identifier                                                           # useDatabase
    | SHOW (DATABASES | SCHEMAS) (LIKE STRING)?                                # showDatabases
    | SHOW (EXTENDED? TABLES | MATERIALIZED? VIEWS) ((FROM | IN) database=identifier)?
      (WHERE filtered=identifier '=' type=STRING)? (LIKE? pattern=STRING)?     # showTables
    | SHOW CURRENT ROLES                                                       # showCurrentRoles
    | SHOW FUNCTIONS (LIKE? STRING)?                                           # showFunctions
    | CREATE (OR REPLACE)? VIEW (IF NOT EXISTS)? tableName
      ('(' viewColumn (',' viewColumn)* ')')? (COMMENT STRING)?
      properties? AS query                                                     # createView
    | DROP VIEW (IF EXISTS)? tableName                                         # dropView
    ;
viewColumn: identifier (COMMENT STRING)?;

// Writes. Each is read up to its target first, so nothing before that may look far ahead.

write: writeCommand EOF;

writeCommand
    : leadingText? INSERT
      (OVERWRITE TABLE target partition? ifNotExists? | INTO TABLE? target partition? columnNames?)
      queryText                                                                # insert
    | LOAD DATA LOCAL? INPATH stringValue OVERWRITE? INTO TABLE target
      partition?                                                               # loadData
    | UPDATE target targetAlias? assignments (WHERE expression)?               # update
    | DELETE FROM target targetAlias? (WHERE expression)?                      # deleteRows
    | MERGE INTO target targetAlias? USING source mergeJoin* ON expression
      mergeClause+                                                             # merge
    | TRUNCATE TABLE? target partition? FORCE?                                 # truncate
    | ANALYZE TABLE target partition? COMPUTE STATISTICS
      (NOSCAN | FOR COLUMNS (anyName (',' anyName)*)?)?                        # analyze
    | MSCK REPAIR? TABLE target ((ADD | DROP | SYNC) PARTITIONS)?              # repair
    | CREATE TEMPORARY? (EXTERNAL | MANAGED | TRANSACTIONAL)? TABLE ifNotExists?
      target clauseText? (AS queryText)?                                       # createTable
    | ALTER TABLE target alteration                                            # alterTable
    | DROP TABLE ifExists? target PURGE?                                       # dropTable
    | CREATE (DATABASE | SCHEMA) ifNotExists? targetDatabase
      (COMMENT stringValue)?                                                   # createDatabase
    | DROP (DATABASE | SCHEMA) ifExists? targetDatabase RESTRICT? CASCADE?     # dropDatabase
    ;
target: anyName ('.' anyName)? {on_target($ctx);};
targetDatabase: anyName {on_target($ctx);};
targetAlias: AS anyName | bareAlias;
ifExists: IF EXISTS;
ifNotExists: IF NOT EXISTS;
columnNames: '(' anyName (',' anyName)* ')';

assignments: SET assignment (',' assignment)*;
assignment: anyName '=' expression;
// A join in the source has no ON, since the first ON is the MERGE's own.
mergeJoin: joinKind source (USING names)?;
mergeClause
    : WHEN MATCHED (AND expression)? THEN (UPDATE assignments | DELETE)
    | WHEN NOT MATCHED (AND expression)? THEN INSERT columnNames? VALUES '(' expressions ')'
    ;

alteration
    : ADD COLUMNS columnDefinitions (CASCADE | RESTRICT)?                      # addColumns
    | CHANGE COLUMN? anyName columnDefinition (CASCADE | RESTRICT)?            # changeColumn
    | RENAME TO otherTable                                                     # renameTable
    | ADD ifNotExists? newPartition+                                           # addPartitions
    | DROP ifExists? partition (',' partition)* PURGE?                         # dropPartitions
    | partition RENAME TO partition                                            # renamePartition
    | EXCHANGE partition WITH TABLE otherTable                                 # exchangePartitions
    | ADD tableConstraint                                                      # addConstraint
    | DROP CONSTRAINT anyName                                                  # dropConstraint
    | SET properties                                                           # setProperties
    | UNSET TBLPROPERTIES ifExists? '(' stringValue (',' stringValue)* ')'     # unsetProperties
    | SET OWNER kind=(USER | ROLE | GROUP) anyName                             # setOwner
    | TOUCH partition?                                                         # touch
    | partition? (COMPACT stringValue unknownText? | CONCATENATE)              # compact
    ;
newPartition: partition (LOCATION stringValue)?;
otherTable: anyName ('.' anyName)?;
columnDefinitions: '(' columnDefinition (',' (tableConstraint | columnDefinition))* ')';
columnDefinition: anyName typeName columnConstraint? (COMMENT stringValue)?;

columnConstraint
    : (CONSTRAINT anyName)?
      (NOT NULL_ | DEFAULT defaultText | CHECK balanced | PRIMARY KEY | UNIQUE | REFERENCES referenced)
      enforcement?
    ;
tableConstraint
    : (CONSTRAINT anyName)?
      (CHECK balanced | (PRIMARY KEY | UNIQUE) columnNames | FOREIGN KEY columnNames REFERENCES referenced)
      enforcement?
    ;
defaultText
    : (balanced | ~('(' | ')' | ',' | COMMENT | ENABLE | DISABLE | ENFORCED | NOT | CASCADE | RESTRICT))+
    ;
referenced: otherTable columnNames;
enforcement: (ENABLE | DISABLE | NOT? ENFORCED) (VALIDATE | NOVALIDATE)? (RELY | NORELY)?;

// A multi-insert is cut into its branches. Each is then read as a write of its own.
multiInsert: leadingText branch branch+ EOF;
branch: INSERT (balanced | '.' ~('(' | ')') | ~('(' | ')' | '.' | INSERT))*;

materialized
    : CREATE MATERIALIZED VIEW ifNotExists? otherTable (DISABLE REWRITE)? (COMMENT stringValue)?
      (PARTITIONED ON columnNames)? (anyName ON columnNames)* storageText? properties? AS queryText EOF
    | ALTER MATERIALIZED VIEW otherTable (REBUILD | (ENABLE | DISABLE) REWRITE) EOF
    | DROP MATERIALIZED VIEW ifExists? otherTable EOF
    ;
storageText
    : (ROW | STORED AS? | LOCATION)
      (balanced | (STORED | DEFINED) AS? | ~('(' | ')' | AS | STORED | DEFINED | TBLPROPERTIES))*
    ;

// Inspections, which ask about one table. A private Hive may know more forms, so any text may
// follow the table's name.

inspection: question EOF;

question
    : (DESCRIBE | DESC) TABLE? (FORMATTED | EXTENDED)? inspected
      (partition? (pathStep ('.' pathStep)*)? | unknownText)                   # describe
    | SHOW CREATE TABLE inspected unknownText?                                 # showCreateTable
    | SHOW SORTED? COLUMNS (FROM | IN) inspected ((FROM | IN) anyName)?
      (LIKE? STRING | unknownText)?                                            # showColumns
    | SHOW TBLPROPERTIES inspected ('(' STRING ')' | unknownText)?             # showProperties
    | SHOW PARTITIONS inspected
      (partition? filterText? (LIMIT NUMBER)? | unknownText)                   # showPartitions
    | SHOW TABLE EXTENDED ((FROM | IN) database=anyName)? LIKE (STRING | table=anyName)
      partition                                                                # showPartitionDetails
    ;
inspected: anyName ('.' anyName)?;
pathStep: anyName | '$' anyName '$';
unknownText: .+?;

// Text that perhaps only Hive understands. The first pass only balances its brackets. The rule
// beside it then reads the same tokens again, and if that fails, Hive may still run the text.

balanced: '(' (balanced | ~('(' | ')'))* ')';

// The query of an INSERT begins with its leadingText, if it has one.
leadingText: (WITH | FROM) (balanced | '.' ~('(' | ')') | ~('(' | ')' | '.' | INSERT))*;
queryText: (SELECT | VALUES | WITH | FROM | MAP | REDUCE | balanced) (balanced | ~('(' | ')'))*;
sourceQuery: query EOF;

filterText: (WHERE | ORDER) (balanced | ~('(' | ')'))*?;
partitionFilter: (WHERE expression)? (ORDER BY sortKeys)? limit? EOF;

clauseText
    : ((balanced | (STORED | DEFINED) AS? | ~('(' | ')' | '.' | AS | STORED | DEFINED))
       ('.' anyName)*)+
    ;
tableClauses
    : (LIKE otherTable)? columns=columnDefinitions? (COMMENT stringValue)?
      (PARTITIONED BY keys=columnDefinitions)? (properties | storage)* EOF
    ;
// Cleave chooses how rows are stored, so it reads no more of these than their first words.
storage
    : (CLUSTERED | ROW | DEFINED AS | STORED (AS | elsewhere=BY) | elsewhere=LOCATION)
      (balanced | ~('(' | ')' | CLUSTERED | ROW | DEFINED | STORED | LOCATION | TBLPROPERTIES))*
    ;

// Parts of several statements

partition: PARTITION '(' partitionTerm (',' partitionTerm)* ')';
partitionTerm
    : anyName (op=('=' | '<' | '<=' | '>' | '>=' | '<>' | '!=') (constant | unquotedValue))?
    ;
constant: NULL_ | TRUE_ | FALSE_ | '-'? NUMBER | (DATE | TIMESTAMP)? stringValue;
// Such as 2020-01-31. Only SHOW PARTITIONS takes one.
unquotedValue: ~('(' | ')' | ',' | STRING)+;
properties: TBLPROPERTIES '(' property (',' property)* ')';
property: key=stringValue '=' value=stringValue;
stringValue: STRING+;

typeName
    : (WORD | DATE) (PRECISION | '(' NUMBER (',' NUMBER)? ')')?
    | TIMESTAMP (WITH LOCAL TIME ZONE)?
    | (ARRAY | MAP | UNIONTYPE) '<' typeName (',' typeName)* '>'
    | STRUCT '<' member (',' member)* '>'
    ;
// A name such as _id is two tokens.
member: ~('(' | ')' | '<' | '>' | ',' | ':')+ ':' typeName (COMMENT stringValue)?;

// Queries

query
    : (WITH namedQuery (',' namedQuery)*)? queryTerm setOperation*
      (ORDER BY order=sortKeys)? distribution limit?
    ;
namedQuery: identifier names? AS '(' query ')';
names: '(' identifier (',' identifier)* ')';
setOperation: op=(UNION | INTERSECT | EXCEPT | MINUS) (ALL | DISTINCT)? queryTerm;
queryTerm: select | values | '(' query ')';
values: VALUES ('(' namedValue (',' namedValue)* ')' (',' expressions)? | expressions);
namedValue: expression alias;
distribution: CLUSTER BY cluster=expressions | (DISTRIBUTE BY spread=expressions)? (SORT BY sortKeys)?;
sortKeys: sortKey (',' sortKey)*;
sortKey: expression (ASC | DESC)? (NULLS (FIRST | LAST))?;
limit: LIMIT ((skip=NUMBER ',')? count=NUMBER | count=NUMBER OFFSET skip=NUMBER);

select
    : (selectList (FROM relation)? | FROM relation selectList) (WHERE where=expression)? groupBy?
      (HAVING having=expression)? (WINDOW namedWindow (',' namedWindow)*)?
      (QUALIFY qualify=expression)?
    ;
selectList: SELECT HINT? (ALL | DISTINCT)? selectItem (',' selectItem)*;
selectItem: star | expression (alias | AS names)?;
star: (identifier '.')? '*';
groupBy
    : GROUP BY (ROLLUP | CUBE) '(' expressions ')'
    | GROUP BY '(' ')'
    | GROUP BY expressions (WITH (ROLLUP | CUBE) | groupingSets)?
    ;
groupingSets: GROUPING SETS '(' groupingSet (',' groupingSet)* ')';
groupingSet: '(' ')' | expression;

relation: source join*;
join: joinKind source (ON expression | USING names)?;
joinKind: ',' | (INNER | CROSS | (LEFT | RIGHT | FULL) OUTER? | LEFT SEMI)? JOIN;
source
    : (valuesTable | tableName sample? alias? | '(' query ')' alias | '(' relation ')') lateralView*
    ;
valuesTable: TABLE '(' values ')' alias names?;
sample
    : TABLESAMPLE '('
      (rows=NUMBER ROWS | BUCKET bucket=NUMBER OUT OF buckets=NUMBER (ON expressions)?) ')'
    ;
lateralView
    : ','? LATERAL VIEW OUTER? call table=identifier
      (AS columns+=identifier (',' columns+=identifier)*)?
    | ','? LATERAL valuesTable
    ;
tableName: (database=identifier '.')? table=identifier;
// A word that could start the next clause needs AS.
alias: AS identifier | WORD | QUOTED_WORD | harmless;

// Expressions, from the loosest binding to the tightest

expressions: expression (',' expression)*;
expression: conjunction (OR conjunction)*;
conjunction: negation (AND negation)*;
negation: NOT negation | '!' negation | equality (IS NOT? truth=(NULL_ | TRUE_ | FALSE_ | UNKNOWN))?;
equality: comparison (equalityOperator comparison)*;
equalityOperator: '=' | '==' | '<>' | '!=' | '<=>' | IS NOT? DISTINCT FROM;
comparison: arithmetic test*;
test
    : op=('<' | '<=' | '>' | '>=') arithmetic
    | NOT? op=(LIKE | RLIKE | REGEXP) arithmetic
    | NOT? op=BETWEEN arithmetic AND arithmetic
    | NOT? op=IN '(' (query | expressions) ')'
    ;
// One flat chain; the AST builder applies these operators' precedence.
arithmetic: unary (ops+=('|' | '&' | '||' | '+' | '-' | '*' | '/' | '%' | DIV | '^') unary)*;
unary: op=('+' | '-' | '~') unary | primary accessor*;
accessor: '[' expression ']' | '.' identifier;

primary
    : NULL_                                                                    # nullLiteral
    | (TRUE_ | FALSE_)                                                         # booleanLiteral
    | INTERVAL '(' expression ')' unit                                         # computedInterval
    | INTERVAL? amount=(STRING | NUMBER) unit (TO unit)?                       # interval
    | NUMBER                                                                   # number
    | STRING+                                                                  # text
    | '_' charset bytes=WORD                                                   # encodedText
    | type=(DATE | TIMESTAMP) STRING                                           # typedText
    | CAST '(' expression AS typeName (FORMAT STRING)? ')'                     # cast
    | CASE subject=expression? (WHEN branches+=expression THEN branches+=expression)+
      (ELSE otherwise=expression)? END                                         # caseWhen
    | call (WITHIN GROUP '(' ORDER BY sortKey ')')? nullTreatment?
      (OVER (identifier | window))?                                            # functionCall
    | identifier                                                               # column
    | (EXISTS | ANY | SOME | ALL)? '(' query ')'                               # subquery
    | (ANY | ALL)? '(' expressions ')'                                         # parenthesized
    ;
// With the forms of EXTRACT, TRIM and FLOOR.
call
    : (identifier | DATE | TIMESTAMP | GROUPING) '(' (ALL | DISTINCT | side=(LEADING | TRAILING | BOTH))?
      (argument (',' argument)*)? (FROM from=expression | TO to=identifier | nullTreatment)? ')'
    ;
argument: star | expression;
nullTreatment: (IGNORE | RESPECT) NULLS;
unit: YEAR | YEARS | MONTH | MONTHS | DAY | DAYS | HOUR | HOURS | MINUTE | MINUTES | SECOND | SECONDS;

namedWindow: identifier AS (identifier | window);
window
    : '(' identifier? (PARTITION BY expressions)? (ORDER BY sortKeys)? distribution
      ((ROWS | RANGE) (frameBound | BETWEEN frameBound AND frameBound))? ')'
    ;
frameBound: (UNBOUNDED | NUMBER) (PRECEDING | FOLLOWING) | CURRENT ROW;

charset: WORD ('-' (WORD | NUMBER))*;

// Names. Add each new keyword to `harmless`, so that it can still be a name or an alias.

identifier: WORD | QUOTED_WORD | harmless | CLUSTER | DISTRIBUTE | LIMIT | SORT;
harmless
    : ADD | ALTER | ANALYZE | ARRAY | ASC | BUCKET | CASCADE | CHANGE | CHECK | CLUSTERED | COLUMN
    | COLUMNS | COMMENT | COMPACT | COMPUTE | CONCATENATE | CONSTRAINT | DATA | DATABASE | DATABASES
    | DAY | DAYS | DEFAULT | DEFINED | DELETE | DEPENDENCY | DESC | DESCRIBE | DISABLE | ENABLE
    | ENFORCED | EXCHANGE | EXPLAIN | EXTENDED | EXTERNAL | FIRST | FOR | FORCE | FOREIGN | FORMAT
    | FORMATTED | FUNCTIONS | HOUR | HOURS | IF | IGNORE | INPATH | INSERT | INTO | KEY | LAST
    | LOAD | LOCATION | MANAGED | MAP | MATCHED | MATERIALIZED | MERGE | MINUTE | MINUTES | MONTH
    | MONTHS | MSCK | NORELY | NOSCAN | NOVALIDATE | NULLS | OF | OFFSET | OUT | OVERWRITE | OWNER
    | PARTITIONED | PARTITIONS | PRIMARY | PURGE | REBUILD | REDUCE | REFERENCES | RELY | RENAME
    | REPAIR | REPLACE | RESPECT | RESTRICT | REWRITE | ROLE | ROLES | ROW | SCHEMA | SCHEMAS
    | SECOND | SECONDS | SEMI | SET | SETS | SHOW | SORTED | STATISTICS | STORED | STRUCT | SYNC
    | TABLE | TABLES | TBLPROPERTIES | TEMPORARY | TOUCH | TRANSACTIONAL | TRUNCATE | UNIONTYPE
    | UNIQUE | UNKNOWN | UNSET | UPDATE | USE | USER | VALIDATE | VIEW | VIEWS | WITHIN | YEAR
    | YEARS | ZONE
    ;

// Outside queries and expressions, even a reserved word is a name. So these list what is not one.
anyName: bareAlias | AS | SET | USING | WHERE;
bareAlias
    : ~(AS | SET | USING | WHERE | NUMBER | STRING | HINT | BLOCK_COMMENT | OTHER
        | '(' | ')' | '[' | ']' | ',' | '.' | ':' | '$' | '_' | '!' | '~' | '^' | '&' | '|' | '||'
        | '+' | '-' | '*' | '/' | '%' | '=' | '==' | '<>' | '!=' | '<=>' | '<' | '<=' | '>' | '>=')
    ;

// Tokens

ADD: 'ADD'; ALL: 'ALL'; ALTER: 'ALTER'; ANALYZE: 'ANALYZE'; AND: 'AND'; ANY: 'ANY'; ARRAY: 'ARRAY';
AS: 'AS'; ASC: 'ASC'; BETWEEN: 'BETWEEN'; BOTH: 'BOTH'; BUCKET: 'BUCKET'; BY: 'BY';
CASCADE: 'CASCADE'; CASE: 'CASE'; CAST: 'CAST'; CHANGE: 'CHANGE'; CHECK: 'CHECK';
CLUSTER: 'CLUSTER'; CLUSTERED: 'CLUSTERED'; COLUMN: 'COLUMN'; COLUMNS: 'COLUMNS';
COMMENT: 'COMMENT'; COMPACT: 'COMPACT'; COMPUTE: 'COMPUTE'; CONCATENATE: 'CONCATENATE';
CONSTRAINT: 'CONSTRAINT'; CREATE: 'CREATE'; CROSS: 'CROSS'; CUBE: 'CUBE'; CURRENT: 'CURRENT';
DATA: 'DATA'; DATABASE: 'DATABASE'; DATABASES: 'DATABASES'; DATE: 'DATE'; DAY: 'DAY'; DAYS: 'DAYS';
DEFAULT: 'DEFAULT'; DEFINED: 'DEFINED'; DELETE: 'DELETE'; DEPENDENCY: 'DEPENDENCY'; DESC: 'DESC';
DESCRIBE: 'DESCRIBE'; DISABLE: 'DISABLE'; DISTINCT: 'DISTINCT'; DISTRIBUTE: 'DISTRIBUTE';
DIV: 'DIV'; DROP: 'DROP'; ELSE: 'ELSE'; ENABLE: 'ENABLE'; END: 'END'; ENFORCED: 'ENFORCED';
EXCEPT: 'EXCEPT'; EXCHANGE: 'EXCHANGE'; EXISTS: 'EXISTS'; EXPLAIN: 'EXPLAIN'; EXTENDED: 'EXTENDED';
EXTERNAL: 'EXTERNAL'; FALSE_: 'FALSE'; FIRST: 'FIRST'; FOLLOWING: 'FOLLOWING'; FOR: 'FOR';
FORCE: 'FORCE'; FOREIGN: 'FOREIGN'; FORMAT: 'FORMAT'; FORMATTED: 'FORMATTED'; FROM: 'FROM';
FULL: 'FULL'; FUNCTIONS: 'FUNCTIONS'; GROUP: 'GROUP'; GROUPING: 'GROUPING'; HAVING: 'HAVING';
HOUR: 'HOUR'; HOURS: 'HOURS'; IF: 'IF'; IGNORE: 'IGNORE'; IN: 'IN'; INNER: 'INNER';
INPATH: 'INPATH'; INSERT: 'INSERT'; INTERSECT: 'INTERSECT'; INTERVAL: 'INTERVAL'; INTO: 'INTO';
IS: 'IS'; JOIN: 'JOIN'; KEY: 'KEY'; LAST: 'LAST'; LATERAL: 'LATERAL'; LEADING: 'LEADING';
LEFT: 'LEFT'; LIKE: 'LIKE'; LIMIT: 'LIMIT'; LOAD: 'LOAD'; LOCAL: 'LOCAL'; LOCATION: 'LOCATION';
MANAGED: 'MANAGED'; MAP: 'MAP'; MATCHED: 'MATCHED'; MATERIALIZED: 'MATERIALIZED'; MERGE: 'MERGE';
MINUS: 'MINUS'; MINUTE: 'MINUTE'; MINUTES: 'MINUTES'; MONTH: 'MONTH'; MONTHS: 'MONTHS';
MSCK: 'MSCK'; NORELY: 'NORELY'; NOSCAN: 'NOSCAN'; NOT: 'NOT'; NOVALIDATE: 'NOVALIDATE';
NULL_: 'NULL'; NULLS: 'NULLS'; OF: 'OF'; OFFSET: 'OFFSET'; ON: 'ON'; OR: 'OR'; ORDER: 'ORDER';
OUT: 'OUT'; OUTER: 'OUTER'; OVER: 'OVER'; OVERWRITE: 'OVERWRITE'; OWNER: 'OWNER';
PARTITION: 'PARTITION'; PARTITIONED: 'PARTITIONED'; PARTITIONS: 'PARTITIONS';
PRECEDING: 'PRECEDING'; PRECISION: 'PRECISION'; PRIMARY: 'PRIMARY'; PURGE: 'PURGE';
QUALIFY: 'QUALIFY'; RANGE: 'RANGE'; REBUILD: 'REBUILD'; REDUCE: 'REDUCE'; REFERENCES: 'REFERENCES';
REGEXP: 'REGEXP'; RELY: 'RELY'; RENAME: 'RENAME'; REPAIR: 'REPAIR'; REPLACE: 'REPLACE';
RESPECT: 'RESPECT'; RESTRICT: 'RESTRICT'; REWRITE: 'REWRITE'; RIGHT: 'RIGHT'; RLIKE: 'RLIKE';
ROLE: 'ROLE'; ROLES: 'ROLES'; ROLLUP: 'ROLLUP'; ROW: 'ROW'; ROWS: 'ROWS'; SCHEMA: 'SCHEMA';
SCHEMAS: 'SCHEMAS'; SECOND: 'SECOND'; SECONDS: 'SECONDS'; SELECT: 'SELECT'; SEMI: 'SEMI';
SET: 'SET'; SETS: 'SETS'; SHOW: 'SHOW'; SOME: 'SOME'; SORT: 'SORT'; SORTED: 'SORTED';
STATISTICS: 'STATISTICS'; STORED: 'STORED'; STRUCT: 'STRUCT'; SYNC: 'SYNC'; TABLE: 'TABLE';
TABLES: 'TABLES'; TABLESAMPLE: 'TABLESAMPLE'; TBLPROPERTIES: 'TBLPROPERTIES';
TEMPORARY: 'TEMPORARY'; THEN: 'THEN'; TIME: 'TIME'; TIMESTAMP: 'TIMESTAMP'; TO: 'TO';
TOUCH: 'TOUCH'; TRAILING: 'TRAILING'; TRANSACTIONAL: 'TRANSACTIONAL'; TRUE_: 'TRUE';
TRUNCATE: 'TRUNCATE'; UNBOUNDED: 'UNBOUNDED'; UNION: 'UNION'; UNIONTYPE: 'UNIONTYPE';
UNIQUE: 'UNIQUE'; UNKNOWN: 'UNKNOWN'; UNSET: 'UNSET'; UPDATE: 'UPDATE'; USE: 'USE'; USER: 'USER';
USING: 'USING'; VALIDATE: 'VALIDATE'; VALUES: 'VALUES'; VIEW: 'VIEW'; VIEWS: 'VIEWS'; WHEN: 'WHEN';
WHERE: 'WHERE'; WINDOW: 'WINDOW'; WITH: 'WITH'; WITHIN: 'WITHIN'; YEAR: 'YEAR'; YEARS: 'YEARS';
ZONE: 'ZONE';

NUMBER: DIGIT+ [LSY] | DIGIT+ ('.' DIGIT*)? ('E' [+-]? DIGIT+)? ('BD' | 'D')?;
WORD: [A-Z0-9] [A-Z0-9_]*;
QUOTED_WORD: '`' (~'`' | '``')* '`';
STRING: '\'' (~['\\] | '\\' .)* '\'' | '"' (~["\\] | '\\' .)* '"';
HINT: '/*+' .*? '*/';
// The parser sees only a comment that opens another. See LexedSql.
BLOCK_COMMENT: '/*' .*? '*/';
LINE_COMMENT: '--' ~[\r\n]* -> skip;
SPACE: [ \t\r\n]+ -> skip;
OTHER: .;
fragment DIGIT: [0-9];
