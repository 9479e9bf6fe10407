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
