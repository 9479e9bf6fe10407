// Values as JSON. Data that JSON keeps exactly is sent as it is. Anything else becomes a tree in
// which every array is a tagged node, so that no user data can be mistaken for a tag.

export const MAX_MESSAGE_BYTES = 512 * 1024 * 1024;
export const MAX_DEPTH = 1000;

export interface Fields {
    [key: string]: Tree;
}

export type Tree = null | boolean | number | string | Fields | Leaf | Referable;

/** One tree for each value, and the parts that were moved out of them because JSON.stringify cannot nest so deeply. */
export interface Encoded {
    trees: Tree[];
    deep: Tree[];
}

/** `binary` is an index into the raw data that travels beside the JSON. */
type Leaf =
    | ['undefined']
    | ['number', text: string]
    | ['bigint', negative: boolean, hex: string]
    | ['buffer', binary: number]
    | ['ref', index: number]
    | ['deep', index: number];

/** These and plain objects are numbered as they are first met, for 'ref'. */
export type Referable =
    | ['array', items: Tree[]]
    | ['sparse', length: number, Fields]
    | ['no-prototype', Fields]
    | ['map', keysAndValues: Tree[], Fields]
    | ['set', items: Tree[], Fields]
    | ['date', time: number | null, Fields]
    | ['regexp', source: string, flags: string, lastIndex: number, Fields]
    | ['error', type: string, hidden: Fields, Fields]
    | View
    | ['bytes', binary: number]
    | ['variant', type: string, binary: number]
    | ['gerror', domain: string, code: number, message: string]
    | ['file', uri: string]
    | ['worker', id: string, name: string];

export type View = ['view', type: string, binary: number, byteOffset: number, length: number];

/** The built-in error classes. Error is last because the others are instances of it too. */
export const ERROR_TYPES = [
    'AggregateError', 'EvalError', 'InternalError', 'RangeError', 'ReferenceError', 'SyntaxError',
    'TypeError', 'URIError', 'Error',
];
