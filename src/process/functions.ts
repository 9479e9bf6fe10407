import type {Definition, FuncRef} from '../channel/messages.js';
import {loadedVersions} from '../platform/repository.js';

/** The functions that a pool has been given, by number, and how loading them has gone. */
export class Functions {
    readonly definitions: Definition[] = [];
    /** The functions that have loaded, with the milliseconds that each took. A new worker loads them as it starts. */
    readonly loaded = new Map<number, number>();
    failedLoads = 0;
    readonly #numbers = new Map<string, number>();

    /** A function that is new to the pool gets the next number. */
    numberOf({key, uri, name, resources}: FuncRef): number {
        let number = this.#numbers.get(key);
        if (number === undefined) {
            number = this.definitions.push({uri, name, resources, versions: loadedVersions()}) - 1;
            this.#numbers.set(key, number);
        }
        return number;
    }

    /** A worker has loaded the function in so many milliseconds, or with null, has failed to. */
    record(number: number, ms: number | null): void {
        if (ms === null) {
            this.failedLoads++;
            this.loaded.delete(number);
        } else {
            this.loaded.set(number, ms);
        }
    }
}
