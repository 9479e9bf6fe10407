import type Gio from 'gi://Gio';

import type {WorkContext, WorkerTask} from 'gjs-workers';

export interface Doc {
    title: string;
}

export const LIMIT = 3;
export declare function count(path: string, context: WorkContext): number;
export declare function fetchDoc(id: number): Promise<Doc>;
export declare function now(): Date;
export declare function maybe(limit?: number): boolean;
export declare function scale(n: number, context: WorkContext<{factor: number}>): number;
export declare function add(a: number, b: number): number;
export declare function load(task: WorkerTask<Doc>, source: unknown, path: string, cancellable: Gio.Cancellable): void;
export declare function ping(task: WorkerTask): Promise<void>;
export declare function search(query: string): Generator<Doc>;
export declare function watch(path: string, context: WorkContext<unknown, number>): AsyncGenerator<Gio.FileInfo>;
export declare function copy(path: string, context: WorkContext<unknown, {done: number}>): Doc[];
export declare function open(config: {factor: number}): Promise<void>;
export declare function close(): void;
export declare function index(doc: Doc): number;
export declare function sort(order: {by: 'name' | 'size'}): string[];
