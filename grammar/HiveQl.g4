// HiveQL's queries, and the few other statements that Cleave answers itself.
// The lexer sees its input in upper case, and has a token for every character, so it never fails.
// Operator chains are loops rather than recursion: a long one costs no stack while parsing.
grammar HiveQl;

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
      (TBLPROPERTIES '(' property (',' property)* ')')? AS query               # createView
    | DROP VIEW (IF EXISTS)? tableName                                         # dropView
    ;
viewColumn: identifier (COMMENT STRING)?;
property: key=STRING '=' value=STRING;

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
join
    : (',' | (INNER | CROSS | (LEFT | RIGHT | FULL) OUTER? | LEFT SEMI)? JOIN) source
      (ON expression | USING names)?
    ;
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

// The members of a complex type are left to the catalog, which reads all of its spellings.
typeName
    : WORD (PRECISION | typeSize | '<' (typeSize | ~('(' | ')'))+ '>')?
    | DATE
    | TIMESTAMP (WITH LOCAL TIME ZONE)?
    ;
typeSize: '(' NUMBER (',' NUMBER)? ')';

identifier: WORD | QUOTED_WORD | harmless | CLUSTER | DISTRIBUTE | LIMIT | SORT;
harmless
    : ANALYZE | ASC | BUCKET | COMMENT | DATABASES | DAY | DAYS | DEPENDENCY | DESC | EXPLAIN
    | EXTENDED | FIRST | FORMAT | FORMATTED | FUNCTIONS | HOUR | HOURS | IF | IGNORE | LAST
    | MATERIALIZED | MINUTE | MINUTES | MONTH | MONTHS | NULLS | OF | OFFSET | OUT | REPLACE
    | RESPECT | ROLES | ROW | SCHEMAS | SECOND | SECONDS | SEMI | SETS | SHOW | TABLE | TABLES
    | TBLPROPERTIES | UNKNOWN | USE | VIEW | VIEWS | WITHIN | YEAR | YEARS | ZONE
    ;

// Tokens

ALL: 'ALL'; ANALYZE: 'ANALYZE'; AND: 'AND'; ANY: 'ANY'; AS: 'AS'; ASC: 'ASC';
BETWEEN: 'BETWEEN'; BOTH: 'BOTH'; BUCKET: 'BUCKET'; BY: 'BY'; CASE: 'CASE'; CAST: 'CAST';
CLUSTER: 'CLUSTER'; COMMENT: 'COMMENT'; CREATE: 'CREATE'; CROSS: 'CROSS'; CUBE: 'CUBE';
CURRENT: 'CURRENT'; DATABASES: 'DATABASES'; DATE: 'DATE'; DAY: 'DAY'; DAYS: 'DAYS';
DEPENDENCY: 'DEPENDENCY'; DESC: 'DESC'; DISTINCT: 'DISTINCT'; DISTRIBUTE: 'DISTRIBUTE'; DIV: 'DIV';
DROP: 'DROP'; ELSE: 'ELSE'; END: 'END'; EXCEPT: 'EXCEPT'; EXISTS: 'EXISTS'; EXPLAIN: 'EXPLAIN';
EXTENDED: 'EXTENDED'; FALSE_: 'FALSE'; FIRST: 'FIRST'; FOLLOWING: 'FOLLOWING'; FORMAT: 'FORMAT';
FORMATTED: 'FORMATTED'; FROM: 'FROM'; FULL: 'FULL'; FUNCTIONS: 'FUNCTIONS'; GROUP: 'GROUP';
GROUPING: 'GROUPING'; HAVING: 'HAVING'; HOUR: 'HOUR'; HOURS: 'HOURS'; IF: 'IF'; IGNORE: 'IGNORE';
IN: 'IN'; INNER: 'INNER'; INTERSECT: 'INTERSECT'; INTERVAL: 'INTERVAL'; IS: 'IS'; JOIN: 'JOIN';
LAST: 'LAST'; LATERAL: 'LATERAL'; LEADING: 'LEADING'; LEFT: 'LEFT'; LIKE: 'LIKE'; LIMIT: 'LIMIT';
LOCAL: 'LOCAL'; MATERIALIZED: 'MATERIALIZED'; MINUS: 'MINUS'; MINUTE: 'MINUTE'; MINUTES: 'MINUTES';
MONTH: 'MONTH'; MONTHS: 'MONTHS'; NOT: 'NOT'; NULLS: 'NULLS'; NULL_: 'NULL'; OF: 'OF';
OFFSET: 'OFFSET'; ON: 'ON'; OR: 'OR'; ORDER: 'ORDER'; OUT: 'OUT'; OUTER: 'OUTER'; OVER: 'OVER';
PARTITION: 'PARTITION'; PRECEDING: 'PRECEDING'; PRECISION: 'PRECISION'; QUALIFY: 'QUALIFY';
RANGE: 'RANGE'; REGEXP: 'REGEXP'; REPLACE: 'REPLACE'; RESPECT: 'RESPECT'; RIGHT: 'RIGHT';
RLIKE: 'RLIKE'; ROLES: 'ROLES'; ROLLUP: 'ROLLUP'; ROW: 'ROW'; ROWS: 'ROWS'; SCHEMAS: 'SCHEMAS';
SECOND: 'SECOND'; SECONDS: 'SECONDS'; SELECT: 'SELECT'; SEMI: 'SEMI'; SETS: 'SETS'; SHOW: 'SHOW';
SOME: 'SOME'; SORT: 'SORT'; TABLE: 'TABLE'; TABLES: 'TABLES'; TABLESAMPLE: 'TABLESAMPLE';
TBLPROPERTIES: 'TBLPROPERTIES'; THEN: 'THEN'; TIME: 'TIME'; TIMESTAMP: 'TIMESTAMP'; TO: 'TO';
TRAILING: 'TRAILING'; TRUE_: 'TRUE'; UNBOUNDED: 'UNBOUNDED'; UNION: 'UNION'; UNKNOWN: 'UNKNOWN';
USE: 'USE'; USING: 'USING'; VALUES: 'VALUES'; VIEW: 'VIEW'; VIEWS: 'VIEWS'; WHEN: 'WHEN';
WHERE: 'WHERE'; WINDOW: 'WINDOW'; WITH: 'WITH'; WITHIN: 'WITHIN'; YEAR: 'YEAR'; YEARS: 'YEARS';
ZONE: 'ZONE';

NUMBER: DIGIT+ [LSY] | DIGIT+ ('.' DIGIT*)? ('E' [+-]? DIGIT+)? ('BD' | 'D')?;
WORD: [A-Z0-9] [A-Z0-9_]*;
QUOTED_WORD: '`' (~'`' | '``')* '`';
STRING: '\'' (~['\\] | '\\' .)* '\'' | '"' (~["\\] | '\\' .)* '"';
HINT: '/*+' .*? '*/';
BLOCK_COMMENT: '/*' .*? '*/' -> channel(HIDDEN);
LINE_COMMENT: '--' ~[\r\n]* -> skip;
SPACE: [ \t\r\n]+ -> skip;
OTHER: .;
fragment DIGIT: [0-9];
