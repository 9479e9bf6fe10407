// The option `make_user_data`, with which each worker gets user data that is up to date when it starts.

import type {Payload} from '../../channel/payload.js';
import {checkCallback} from '../../common/checks.js';
import {setupError} from '../../common/errors.js';
import {packUserData, type Backend} from '../../tasks/backend.js';

export function makeUserDataWith({settings, pool: {info, features}}: Backend, value: unknown): void {
    const make = checkCallback('make_user_data', value) as () => unknown;
    if (settings.userData !== undefined)
        throw new TypeError('options cannot have both user_data and make_user_data');

    let depth = 0;
    info.hasOwnData = true;
    features.makeUserData = (): Payload => {
        try {
            // A task that the function queues asks for a worker too, and so on without end.
            if (depth++ > 0)
                throw new Error('it must not call the pool');
            return packUserData(make());
        } catch (error) {
            throw setupError('make_user_data', error);
        } finally {
            depth--;
        }
    };
}
