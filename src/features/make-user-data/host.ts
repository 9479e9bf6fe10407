// The option `make_user_data`, with which each worker gets user data that is up to date when it starts.

import type {Payload} from '../../channel/payload.js';
import {checkCallback} from '../../common/checks.js';
import {setupError} from '../../common/errors.js';
import {packUserData, type Backend} from '../../tasks/backend.js';

export function makeUserDataWith({settings, pool: {info, features}}: Backend, value: unknown): void {
    const make = checkCallback('make_user_data', value) as () => unknown;
    if (settings.userData !== undefined)
        throw new TypeError('options cannot have both user_data and make_user_data');

    info.hasOwnData = true;
    features.makeUserData = (): Payload => {
        try {
            return packUserData(make());
        } catch (error) {
            throw setupError('make_user_data', error);
        }
    };
}
