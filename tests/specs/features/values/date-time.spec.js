import GLib from 'gi://GLib';

import {cleanUpAfterEach, newWorker} from '../../../fixtures/helpers.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectToArrive, roundTrip} from './values.js';

const at = (zone, ...fields) => GLib.DateTime.new(GLib.TimeZone.new_identifier(zone), ...fields);
const SUMMER_TIME = 'CET-1CEST,M3.5.0,M10.5.0/3';

describe('A GLib.DateTime keeps its instant and offset', () => {
    cleanUpAfterEach();

    it('at the ends of the calendar, before 1970, and at odd offsets', () => expectToArrive(newWorker(), [
        GLib.DateTime.new_now_local(), GLib.DateTime.new_from_unix_utc(0).add(-1),
        ...['UTC', '+14:00', '-12:00', '+05:45', '-00:00:01', '+00:19:32', '+24:00', '-24:59:59']
            .flatMap(zone => [at(zone, 1, 1, 1, 0, 0, 0), at(zone, 9999, 12, 31, 23, 59, 59.999999), at(zone, 2024, 2, 29, 12, 0, 0.000001)]),
    ]));

    it('in the hour that summer time repeats, and in a worker with another time zone', async () => {
        const before = at(SUMMER_TIME, 2024, 10, 27, 1, 30, 0), times = [before.add_hours(1), before.add_hours(2)];
        expect(times.map(time => time.format('%R%z'))).toEqual(['02:30+0200', '02:30+0100']);
        await expectToArrive(newWorker({env: {TZ: 'XXX+9'}}), [...times, GLib.DateTime.new_now_local()]);
    });

    it('for random ones [long]', async () => {
        const worker = newWorker();
        const zone = fc.oneof(
            fc.integer({min: -86_399, max: 86_399}).map(offset => GLib.TimeZone.new_offset(offset)),
            fc.constant(GLib.TimeZone.new_identifier(SUMMER_TIME)));
        await check(fc.asyncProperty(fc.integer({min: -62e9, max: 253e9}), fc.nat(999_999), zone, async (seconds, microseconds, timezone) => {
            const time = GLib.DateTime.new_from_unix_utc(seconds).add(microseconds).to_timezone(timezone);
            return time.equal(await roundTrip(worker, time));
        }), 200);
    });
});
