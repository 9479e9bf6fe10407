import {work_module} from '../../../dist/index.js';
import {cleanUpAfterEach, Gate, Log, newWorker, outcome, work} from '../../fixtures/helpers.js';
import {writeFiles} from '../../fixtures/programs.js';

const HOUR_MS = 3_600_000;

/** A module that sets its worker's clock as it loads. The load takes a moment, in which the host may give up on it. */
const moduleThatShifts = ms => work_module(`${writeFiles({
    'shifting.js': `
        import GLib from 'gi://GLib';
        const {now} = Date;
        Date.now = () => now() + ${ms};
        GLib.usleep(200_000);
        export const echo = data => data;
    `,
})}/shifting.js`);

for (const [direction, ms] of [['back', -HOUR_MS], ['forward', HOUR_MS]]) {
    describe(`When the wall clock is set ${direction} an hour`, () => {
        cleanUpAfterEach();

        function shiftHost() {
            const {now} = Date;
            spyOn(Date, 'now').and.callFake(() => now() + ms);
        }

        it('while a module loads, its task does not time out, and the next worker is not killed', async () => {
            const shifting = moduleThatShifts(ms), log = new Log(), worker = newWorker({setup: work.step, user_data: log.item('start')});
            expect(await outcome(worker.run(shifting.echo, 'first', {timeout: 60_000}))).toBe('first');
            expect(await outcome(worker.run(work.exit, 1))).toBe('CRASHED');
            expect(await outcome(worker.run(shifting.echo, 'second'))).toBe('second');
            expect(log.entries).toEqual(['start', 'start']);
        });

        it('in the host, a worker still starts, and a timeout comes neither early nor late', async () => {
            const worker = newWorker(), gate = new Gate(), healthy = outcome(worker.run(work.step, gate.item, {timeout: 60_000}));
            const endless = outcome(worker.run(work.step, {spin: true}, {timeout: 200}));
            shiftHost();
            await gate.entered();
            gate.open();
            expect([await healthy, await endless]).toEqual(['gate', 'TIMED_OUT']);
        });

        it('in the host, the times of the statistics stay true [whole]', async () => {
            const worker = newWorker(), gate = new Gate(), tasks = [worker.run(work.step, gate.item), worker.run(work.echo)];
            await gate.entered();
            shiftHost();
            gate.open();
            await Promise.all(tasks);
            const {wait_ms, run_ms} = worker.get_stats();
            expect([wait_ms, run_ms].filter(time => !(time > 0 && time < HOUR_MS / 2))).toEqual([]);
        });
    });
}
