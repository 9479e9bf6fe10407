// Setups whose parameters have literal types. Compiled against the packed library, and never run.

import type {WorkContext} from 'gjs-workers';

export interface Config {
    mode: 'fast' | 'slow';
}

export interface Host {
    ping(): void;
}

export declare function open(config: Config): void;
export declare function openWithHost(config: Config, context: WorkContext<Config, unknown, Host>): void;
export declare function openRange(range: [number, string]): void;
export declare function openMode(mode: Config['mode']): void;
export declare function openLevel(config: {level: 1 | 2}): void;
export declare function openNested(config: {steps: {kind: 'blur' | 'crop'; size: [number, number]; last?: true}[]}): void;
export declare function openPath(config: {path: string}): void;
export declare function openMaybe(config?: Config): void;
export declare function close(): void;
export declare function count(text: string): number;
export declare function convert(n: number, context: WorkContext<Config>): number;
export declare function scale(n: number, context: WorkContext<{factor: number}>): number;
