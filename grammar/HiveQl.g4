// HiveQL's queries, and the few other statements that Cleave answers itself.
// The lexer sees its input in upper case, and has a token for every character, so it never fails.
// Operator chains are loops rather than recursion: a long one costs no stack while parsing.
grammar HiveQl;

statement: command EOF;

command
    : EXPLAIN ANALYZE? query                                                   # explain
    | query                                                                    # plainQuery
    | USE identifier                                                           # useDatabase
    | SHOW (DATABASES | SCHEMAS) (LIKE STRING)?                                # showDatabases
    | SHOW TABLES ((FROM | IN) identifier)? (LIKE? STRING)?                    # showTables
    | (DESCRIBE | DESC) tableName                                              # describe
    ;

// Queries

query
    : (WITH namedQuery (',' namedQuery)*)? queryTerm (setOperator queryTerm)*
      (ORDER BY sortKey (',' sortKey)*)? distribution* limit?
    ;
namedQuery: identifier AS '(' query ')';
setOperator: (UNION | INTERSECT | EXCEPT | MINUS) (ALL | DISTINCT)?;
queryTerm: select | '(' query ')';
distribution: (SORT | DISTRIBUTE | CLUSTER) BY sortKey (',' sortKey)*;
sortKey: expression (ASC | DESC)? (NULLS (FIRST | LAST))?;
limit: LIMIT ((skip=NUMBER ',')? count=NUMBER | count=NUMBER OFFSET skip=NUMBER);

select
    : SELECT (ALL | DISTINCT)? selectItem (',' selectItem)*
      (FROM relation)? (WHERE where=expression)? groupBy? (HAVING having=expression)?
      (WINDOW namedWindow (',' namedWindow)*)?
    ;
selectItem: (identifier '.')? '*' | expression alias?;
groupBy
    : GROUP BY (ROLLUP | CUBE) '(' expressions ')'
    | GROUP BY expressions (WITH (ROLLUP | CUBE) | GROUPING SETS '(' groupingSet (',' groupingSet)* ')')?
    ;
groupingSet: '(' ')' | expression;

relation: source join*;
join
    : (',' | (INNER | CROSS | (LEFT | RIGHT | FULL) OUTER? | LEFT SEMI)? JOIN) source
      (ON expression | USING '(' identifier (',' identifier)* ')')?
    ;
source: (tableName alias? | '(' query ')' alias | '(' relation ')') lateralView*;
lateralView: LATERAL VIEW OUTER? call identifier (AS identifier (',' identifier)*)?;
tableName: (database=identifier '.')? table=identifier;
// A keyword needs AS, or it would be taken for the start of the next clause.
alias: AS identifier | WORD | QUOTED_WORD;

// Expressions, from the loosest binding to the tightest

expressions: expression (',' expression)*;
expression: conjunction (OR conjunction)*;
conjunction: negation (AND negation)*;
negation: NOT negation | '!' negation | equality (IS NOT? truth=(NULL_ | TRUE_ | FALSE_))?;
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
    | INTERVAL (STRING | NUMBER) unit                                          # interval
    | (STRING | NUMBER) unit                                                   # bareInterval
    | NUMBER                                                                   # number
    | STRING+                                                                  # text
    | type=(DATE | TIMESTAMP) STRING                                           # typedText
    | CAST '(' expression AS typeName ')'                                      # cast
    | CASE subject=expression? (WHEN branches+=expression THEN branches+=expression)+
      (ELSE otherwise=expression)? END                                         # caseWhen
    | EXTRACT '(' identifier FROM expression ')'                               # extract
    | call (OVER (identifier | window))?                                       # functionCall
    | identifier                                                               # column
    | EXISTS? '(' query ')'                                                    # subquery
    | '(' expressions ')'                                                      # parenthesized
    ;
call: (identifier | DATE | TIMESTAMP | GROUPING) '(' (star='*' | (ALL | DISTINCT)? expressions)? ')';
unit: YEAR | YEARS | MONTH | MONTHS | DAY | DAYS | HOUR | HOURS | MINUTE | MINUTES | SECOND | SECONDS;

namedWindow: identifier AS window;
window
    : '(' (PARTITION BY expressions)? (ORDER BY sortKey (',' sortKey)*)?
      ((ROWS | RANGE) (frameBound | BETWEEN frameBound AND frameBound))? ')'
    ;
frameBound: (UNBOUNDED | NUMBER) (PRECEDING | FOLLOWING) | CURRENT ROW;

typeName: WORD (PRECISION | '(' NUMBER (',' NUMBER)? ')')? | DATE | TIMESTAMP (WITH LOCAL TIME ZONE)?;

identifier: WORD | QUOTED_WORD | unreserved;
unreserved
    : ANALYZE | ASC | CLUSTER | DATABASES | DAY | DAYS | DESC | DISTRIBUTE | EXPLAIN
    | FIRST | HOUR | HOURS | LAST | LIMIT | MINUTE | MINUTES | MONTH | MONTHS | NULLS | OFFSET
    | ROW | SCHEMAS | SECOND | SECONDS | SEMI | SETS | SHOW | SORT | TABLES | USE | VIEW | YEAR
    | YEARS | ZONE
    ;

// Tokens

ALL: 'ALL'; ANALYZE: 'ANALYZE'; AND: 'AND'; AS: 'AS'; ASC: 'ASC'; BETWEEN: 'BETWEEN';
BY: 'BY'; CASE: 'CASE'; CAST: 'CAST'; CLUSTER: 'CLUSTER'; CROSS: 'CROSS'; CUBE: 'CUBE';
CURRENT: 'CURRENT'; DATABASES: 'DATABASES'; DATE: 'DATE'; DAY: 'DAY'; DAYS: 'DAYS'; DESC: 'DESC';
DESCRIBE: 'DESCRIBE'; DISTINCT: 'DISTINCT'; DISTRIBUTE: 'DISTRIBUTE'; DIV: 'DIV'; ELSE: 'ELSE';
END: 'END'; EXCEPT: 'EXCEPT'; EXISTS: 'EXISTS'; EXPLAIN: 'EXPLAIN'; EXTRACT: 'EXTRACT';
FALSE_: 'FALSE'; FIRST: 'FIRST'; FOLLOWING: 'FOLLOWING'; FROM: 'FROM'; FULL: 'FULL'; GROUP: 'GROUP';
GROUPING: 'GROUPING'; HAVING: 'HAVING'; HOUR: 'HOUR'; HOURS: 'HOURS'; IN: 'IN'; INNER: 'INNER';
INTERSECT: 'INTERSECT'; INTERVAL: 'INTERVAL'; IS: 'IS'; JOIN: 'JOIN'; LAST: 'LAST';
LATERAL: 'LATERAL'; LEFT: 'LEFT'; LIKE: 'LIKE'; LIMIT: 'LIMIT'; LOCAL: 'LOCAL'; MINUS: 'MINUS';
MINUTE: 'MINUTE'; MINUTES: 'MINUTES'; MONTH: 'MONTH'; MONTHS: 'MONTHS'; NOT: 'NOT'; NULL_: 'NULL';
NULLS: 'NULLS'; OFFSET: 'OFFSET'; ON: 'ON'; OR: 'OR'; ORDER: 'ORDER'; OUTER: 'OUTER'; OVER: 'OVER';
PARTITION: 'PARTITION'; PRECEDING: 'PRECEDING'; PRECISION: 'PRECISION'; RANGE: 'RANGE';
REGEXP: 'REGEXP'; RIGHT: 'RIGHT'; RLIKE: 'RLIKE'; ROLLUP: 'ROLLUP'; ROW: 'ROW'; ROWS: 'ROWS';
SCHEMAS: 'SCHEMAS'; SECOND: 'SECOND'; SECONDS: 'SECONDS'; SELECT: 'SELECT'; SEMI: 'SEMI';
SETS: 'SETS'; SHOW: 'SHOW'; SORT: 'SORT'; TABLES: 'TABLES'; THEN: 'THEN'; TIME: 'TIME';
TIMESTAMP: 'TIMESTAMP'; TRUE_: 'TRUE'; UNBOUNDED: 'UNBOUNDED'; UNION: 'UNION'; USE: 'USE';
USING: 'USING'; VIEW: 'VIEW'; WHEN: 'WHEN'; WHERE: 'WHERE'; WINDOW: 'WINDOW'; WITH: 'WITH';
YEAR: 'YEAR'; YEARS: 'YEARS'; ZONE: 'ZONE';

NUMBER: DIGIT+ [LSY] | DIGIT+ ('.' DIGIT*)? ('E' [+-]? DIGIT+)? ('BD' | 'D')?;
WORD: [A-Z0-9] [A-Z0-9_]*;
QUOTED_WORD: '`' (~'`' | '``')* '`';
STRING: '\'' (~['\\] | '\\' .)* '\'' | '"' (~["\\] | '\\' .)* '"';
COMMENT: ('--' ~[\r\n]* | '/*' .*? '*/') -> skip;
SPACE: [ \t\r\n]+ -> skip;
OTHER: .;
fragment DIGIT: [0-9];
