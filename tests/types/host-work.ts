// Work functions that call the host. Compiled against the packed library, and never run.

import type {WorkContext} from 'gjs-workers';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(value: Actual, ...proof: Same<Actual, Expected> extends true ? [] : [never]) => void;

interface Host {
    setting(key: string): string;
    count: (names: string[]) => Promise<number>;
    ping(): void;
}

export declare function open(folder: string, context: WorkContext<string, unknown, Pick<Host, 'ping'>>): void;
export declare function lookUp(key: string, context: WorkContext<unknown, unknown, Pick<Host, 'setting'>>): Promise<string>;
export declare function list(key: string, context: WorkContext<unknown, number, Pick<Host, 'setting'>>): AsyncGenerator<string>;
export declare function plain(text: string, context: WorkContext): number;

export async function render(text: string, {host}: WorkContext<unknown, unknown, Host>) {
    is<Promise<string>>()(host.setting('font'));
    is<Promise<number>>()(host.count([text]));
    is<Promise<void>>()(host.ping());

    // @ts-expect-error: no such function
    host.settings('font');
    // @ts-expect-error: a wrong argument
    host.setting(1);
    // @ts-expect-error: a missing argument
    host.setting();
    // @ts-expect-error: an argument for a function that takes none
    host.ping(1);
    // @ts-expect-error: the result is a promise
    host.setting('font').toUpperCase();
    // @ts-expect-error: a wrong use of the result
    (await host.count([])).toUpperCase();
    return text.length;
}

export function withoutHost(_: unknown, {host}: WorkContext) {
    // @ts-expect-error: this context names no function
    host.setting('font');
}
