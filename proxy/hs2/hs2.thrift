// The parts of HiveServer2's protocol that Cleave reads or writes. Relayed calls keep their bytes,
// so fields that Cleave never looks at are left out.
//
// Names that start with T are Hive's own: tests check their fields against its classes.
// The others are prefixes that several of Hive's structs share, named in the comment above each.
//
// Every call takes one struct in field 1 and returns one in field 0; message.h does that framing.

namespace cpp cleave.hs2

enum TStatusCode { SUCCESS_STATUS = 0, SUCCESS_WITH_INFO_STATUS = 1, STILL_EXECUTING_STATUS = 2, ERROR_STATUS = 3 }

struct TStatus {
  1: required TStatusCode statusCode
  2: optional list<string> infoMessages
  3: optional string sqlState
  4: optional i32 errorCode
  5: optional string errorMessage
}

// Handles

struct THandleIdentifier { 1: required binary guid, 2: required binary secret }
struct TSessionHandle { 1: required THandleIdentifier sessionId }

enum TOperationType {
  EXECUTE_STATEMENT = 0, GET_TYPE_INFO = 1, GET_CATALOGS = 2, GET_SCHEMAS = 3, GET_TABLES = 4,
  GET_TABLE_TYPES = 5, GET_COLUMNS = 6, GET_FUNCTIONS = 7
}

struct TOperationHandle {
  1: required THandleIdentifier operationId
  2: required TOperationType operationType
  3: required bool hasResultSet
}

// TCloseSessionReq TGetCatalogsReq TGetTableTypesReq TGetTypeInfoReq TSetClientInfoReq TGetDelegationTokenReq TCancelDelegationTokenReq TRenewDelegationTokenReq TUploadDataReq TDownloadDataReq
struct SessionRequest { 1: required TSessionHandle sessionHandle }
// TCancelOperationReq TCloseOperationReq TGetResultSetMetadataReq TGetQueryIdReq
struct OperationRequest { 1: required TOperationHandle operationHandle }
// TCloseSessionResp TCancelOperationResp TCloseOperationResp TSetClientInfoResp
struct StatusReply { 1: required TStatus status }
// TExecuteStatementResp TGetCatalogsResp TGetSchemasResp TGetTablesResp TGetColumnsResp TGetPrimaryKeysResp
struct OperationReply { 1: required TStatus status, 2: optional TOperationHandle operationHandle }

// Schemas

struct TTypeQualifierValue { 1: optional i32 i32Value }
struct TTypeQualifiers { 1: required map<string, TTypeQualifierValue> qualifiers }
struct TPrimitiveTypeEntry { 1: required i32 type, 2: optional TTypeQualifiers typeQualifiers }
struct TTypeEntry { 1: optional TPrimitiveTypeEntry primitiveEntry }
struct TTypeDesc { 1: required list<TTypeEntry> types }
struct TColumnDesc { 1: required string columnName, 2: required TTypeDesc typeDesc, 3: required i32 position }
struct TTableSchema { 1: required list<TColumnDesc> columns }

// Rows, by column

struct TBoolColumn { 1: required list<bool> values, 2: required binary nulls }
struct TByteColumn { 1: required list<i8> values, 2: required binary nulls }
struct TI16Column { 1: required list<i16> values, 2: required binary nulls }
struct TI32Column { 1: required list<i32> values, 2: required binary nulls }
struct TI64Column { 1: required list<i64> values, 2: required binary nulls }
struct TDoubleColumn { 1: required list<double> values, 2: required binary nulls }
struct TStringColumn { 1: required list<string> values, 2: required binary nulls }
struct TBinaryColumn { 1: required list<binary> values, 2: required binary nulls }

// Exactly one is set.
struct TColumn {
  1: optional TBoolColumn boolVal
  2: optional TByteColumn byteVal
  3: optional TI16Column i16Val
  4: optional TI32Column i32Val
  5: optional TI64Column i64Val
  6: optional TDoubleColumn doubleVal
  7: optional TStringColumn stringVal
  8: optional TBinaryColumn binaryVal
}

// Rows, one by one, before version 6. NULL is a wrapper with no value.

struct TBoolValue { 1: optional bool value }
struct TByteValue { 1: optional i8 value }
struct TI16Value { 1: optional i16 value }
struct TI32Value { 1: optional i32 value }
struct TI64Value { 1: optional i64 value }
struct TDoubleValue { 1: optional double value }
struct TStringValue { 1: optional string value }

// Exactly one is set.
struct TColumnValue {
  1: optional TBoolValue boolVal
  2: optional TByteValue byteVal
  3: optional TI16Value i16Val
  4: optional TI32Value i32Val
  5: optional TI64Value i64Val
  6: optional TDoubleValue doubleVal
  7: optional TStringValue stringVal
}

struct TRow { 1: required list<TColumnValue> colVals }
struct TRowSet {
  1: required i64 startRowOffset
  2: required list<TRow> rows  // Empty from version 6 on.
  3: optional list<TColumn> columns
  4: optional binary binaryColumns
}

// Sessions. On the wire, a protocol version is its number minus one.

struct TOpenSessionReq {
  1: required i32 client_protocol
  2: optional string username
  3: optional string password
  4: optional map<string, string> configuration
}
struct TOpenSessionResp {
  1: required TStatus status
  2: required i32 serverProtocolVersion
  3: optional TSessionHandle sessionHandle
  4: optional map<string, string> configuration
}

struct TGetInfoValue { 1: optional string stringValue, 6: optional i64 lenValue }
struct TGetInfoReq { 1: required TSessionHandle sessionHandle, 2: required i32 infoType }
struct TGetInfoResp { 1: required TStatus status, 2: required TGetInfoValue infoValue }

// Operations

struct TExecuteStatementReq {
  1: required TSessionHandle sessionHandle
  2: required string statement
  3: optional map<string, string> confOverlay
  4: optional bool runAsync
  5: optional i64 queryTimeout
}

struct TGetSchemasReq { 1: required TSessionHandle sessionHandle, 3: optional string schemaName }
struct TGetFunctionsReq {
  1: required TSessionHandle sessionHandle
  3: optional string schemaName
  4: required string functionName
}
struct TGetTablesReq {
  1: required TSessionHandle sessionHandle
  3: optional string schemaName
  4: optional string tableName
  5: optional list<string> tableTypes
}
struct TGetColumnsReq {
  1: required TSessionHandle sessionHandle
  3: optional string schemaName
  4: optional string tableName
  5: optional string columnName
}
struct TGetPrimaryKeysReq {
  1: required TSessionHandle sessionHandle
  2: optional string catalogName
  3: optional string schemaName
  4: optional string tableName
}
struct TGetCrossReferenceReq {
  1: required TSessionHandle sessionHandle
  2: optional string parentCatalogName
  3: optional string parentSchemaName
  4: optional string parentTableName
  5: optional string foreignCatalogName
  6: optional string foreignSchemaName
  7: optional string foreignTableName
}

enum TJobExecutionStatus { IN_PROGRESS = 0, COMPLETE = 1, NOT_AVAILABLE = 2 }
struct TProgressUpdateResp {
  1: required list<string> headerNames
  2: required list<list<string>> rows
  3: required double progressedPercentage
  4: required TJobExecutionStatus status
  5: required string footerSummary
  6: required i64 startTime
}

enum TOperationState {
  INITIALIZED_STATE = 0, RUNNING_STATE = 1, FINISHED_STATE = 2, CANCELED_STATE = 3, CLOSED_STATE = 4,
  ERROR_STATE = 5, PENDING_STATE = 7, TIMEDOUT_STATE = 8
}
struct TGetOperationStatusReq { 1: required TOperationHandle operationHandle, 2: optional bool getProgressUpdate }
struct TGetOperationStatusResp {
  1: required TStatus status
  2: optional TOperationState operationState
  3: optional string sqlState
  4: optional i32 errorCode
  5: optional string errorMessage
  7: optional i64 operationStarted
  8: optional i64 operationCompleted
  9: optional bool hasResultSet
  10: optional TProgressUpdateResp progressUpdateResponse
  11: optional i64 numModifiedRows
}

struct TGetResultSetMetadataResp { 1: required TStatus status, 2: optional TTableSchema schema }
struct TGetQueryIdResp { 1: required string queryId }

enum TFetchOrientation { FETCH_NEXT = 0, FETCH_FIRST = 4 }
struct TFetchResultsReq {
  1: required TOperationHandle operationHandle
  2: required TFetchOrientation orientation
  3: required i64 maxRows
  4: optional i16 fetchType  // 1 asks for the operation's log.
}
struct TFetchResultsResp {
  1: required TStatus status
  2: optional bool hasMoreRows
  3: optional TRowSet results
}
