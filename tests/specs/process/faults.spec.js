import GLib from 'gi://GLib';

import {
    allowLog, block, children, cleanUpAfterEach, codeOf, describeBoth, failure, Gate, isRunning, kill, Log, newPool, newWorker, outcome,
    queue, range, read, runHost, spinUntil, tempPath, thrown, until, work, writeProgram,
} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

/** An interpreter that counts its starts, and does this before it becomes gjs. */
function wrapper(before) {
    const starts = tempPath();
    const interpreter = writeProgram(`echo $$ >> "$STARTS"\n${before}\nexec gjs "$@"`);
    return {options: {interpreter, env: {STARTS: starts}}, pids: () => read(starts).split('\n').slice(0, -1).map(Number)};
}

describeBoth('A worker\'s death', make => {
    async function expectOnlyVictim(executor, func, data, pattern) {
        const log = new Log();
        const before = executor.run(work.step, log.item('before'));
        const victim = failure(executor.run(func, data));
        const after = range(5).map(id => executor.run(work.step, log.item(id)));
        const error = await victim;
        expect([codeOf(error), error.message]).toEqual(['CRASHED', jasmine.stringMatching(pattern)]);
        expect(await Promise.all([before, ...after])).toEqual(['before', ...range(5)]);
        expect(log.entries).toEqual(['before', ...range(5)]);
    }

    for (const [what, func, data, pattern] of [
        ['exit', work.exit, 3, /status 3 while it ran exit/],
        ['a successful exit', work.exit, 0, /status 0/],
        ['exit in an async function', work.exitLater, 4, /status 4/],
        ['a segfault', work.step, {die: 11}, /signal 11 \(SIGSEGV\)/],
        ['SIGKILL', work.step, {die: 9}, /signal 9 \(SIGKILL\)/],
        ['SIGTERM', work.step, {die: 15}, /SIGTERM/],
        ['dying halfway through a message', work.scribble, {text: '["done","value",["hal', die: true}, /SIGKILL/],
        ['a corrupt message', work.scribble, {text: 'nonsense\n'}, /corrupt message/],
    ]) {
        const tag = longUnless(['exit', 'SIGKILL', 'a corrupt message'].includes(what));
        it(`by ${what} fails only the running task${tag}`, () => expectOnlyVictim(make(), func, data, pattern));
    }

    it('by a corrupt message runs no task twice that it began behind that message', async () => {
        const executor = make(), log = new Log();
        const gate = await block(executor);
        const culprit = executor.run(work.scribble, {text: 'nonsense\n', goOn: true});
        const results = [culprit, ...range(3).map(id => executor.run(work.step, log.item(id)))].map(outcome);
        gate.open();
        spinUntil(() => log.entries.length === 3);
        expect(await Promise.all(results)).toEqual(Array(4).fill('CRASHED'));
        expect([await executor.run(work.step, log.item(3)), log.entries]).toEqual([3, range(4)]);
    });

    it('by running out of memory fails only the running task [long]', async () => {
        allowLog(/failed to allocate|out of memory/);
        await expectOnlyVictim(make(wrapper('ulimit -d 600000; ulimit -c 0').options), work.eatMemory, null, /signal|status/);
    });

    it('is not hidden by a child that it left', () => expectOnlyVictim(make(), work.dieLeavingChild, new Gate().path, /SIGKILL/));

    it('fails a queued Gio.Task through its callback', async () => {
        expect(await outcome(queue(make(), work.stepTask, {die: 9}))).toBe('CRASHED');
    });

    it('while it starts fails no task, even five times in a row', async () => {
        const {options, pids} = wrapper('[ "$(wc -l < "$STARTS")" -le 5 ] && exec sleep 600');
        const result = make(options).run(work.pid);
        for (const i of range(5)) {
            await until(() => pids().length > i);
            kill(pids()[i]);
        }
        expect(await result).toBe(pids()[5]);
    });

    it('while idle fails no task, even one that is written to the dead worker', async () => {
        const executor = make();
        for (const data of ['small', 'x'.repeat(1 << 22), new Uint8Array(1 << 22)]) {
            const pid = await executor.run(work.pid);
            kill(pid);
            spinUntil(() => !isRunning(pid));
            expect(await executor.run(work.length, data)).toBe(data.length);
        }
    });

    it('in task after task is never taken for a failure to start [long]', async () => {
        const executor = make();
        const results = [...range(6).map(() => executor.run(work.exit, 1)), executor.run(work.echo, 'alive')];
        expect(await Promise.all(results.map(outcome))).toEqual([...range(6).map(() => 'CRASHED'), 'alive']);
    });
});

describeBoth('SPAWN_FAILED', make => {
    it('names an interpreter that is not there', async () => {
        const executor = make({interpreter: '/nonexistent/gjs'});
        const error = await failure(executor.run(work.echo));
        expect([codeOf(error), error.message]).toEqual(['SPAWN_FAILED', jasmine.stringMatching('/nonexistent/gjs')]);
        expect([await outcome(queue(executor, work.stepTask, {})), await executor.shutdown_async()]).toEqual(['SPAWN_FAILED', true]);
    });

    it('says how the interpreter ended, without a respawn loop, and a later task tries again', async () => {
        const {options, pids} = wrapper('[ -e "$STARTS.mended" ] || exit 7');
        const executor = make(options);
        const errors = await Promise.all(range(20).map(() => failure(executor.run(work.echo))));
        expect(errors.map(codeOf)).toEqual(range(20).map(() => 'SPAWN_FAILED'));
        expect(errors[0].message).toContain('status 7. Tried: ');
        expect(errors[0].message).toContain(options.interpreter);
        spinUntil(() => children().length === 0); // The last one's watchdog has been killed, but may not be gone yet.
        expect([pids().length, children(), executor.busy]).toEqual([3, [], false]);

        GLib.file_set_contents(`${options.env.STARTS}.mended`, '');
        expect(await executor.run(work.echo, 1)).toBe(1);
    });

    it('comes in the end if every worker is killed', async () => {
        const {options, pids} = wrapper('kill -9 $$');
        expect([await outcome(make(options).run(work.echo)), pids().length]).toEqual(['SPAWN_FAILED', 12]);
    });

    it('comes from a program that is not gjs', async () => {
        expect(await outcome(make({interpreter: writeProgram('echo nonsense >&3; exec sleep 600')}).run(work.echo))).toBe('SPAWN_FAILED');
    });
});

describe('A fault', () => {
    cleanUpAfterEach();

    it('in one worker of a pool leaves the other\'s task alone [whole]', async () => {
        const pool = newPool({max_threads: 2});
        const gate = await block(pool);
        expect(await outcome(pool.run(work.step, {die: 9}))).toBe('CRASHED');
        gate.open();
        expect([await gate.done, gate.pids.length]).toEqual(['gate', 1]);
    });

    it('during a shutdown lets it end', async () => {
        const worker = newWorker();
        const gate = await block(worker);
        const shutdown = worker.shutdown_async();
        kill(gate.pid);
        expect([await gate.done, await shutdown, children()]).toEqual(['CRASHED', true, []]);
    });

    it('of a stopped worker does not hold up a shutdown [long]', async () => {
        const worker = newWorker();
        kill(await worker.run(work.pid), 'STOP');
        expect([await worker.shutdown_async(), children()]).toEqual([true, []]);
    });

    it('to start is thrown by push [whole]', () => {
        expect(thrown(() => newPool({func: work.echo, interpreter: '/nonexistent/gjs'}).push(1))).toBe('SPAWN_FAILED');
    });
});

describe('The channel', () => {
    cleanUpAfterEach();

    it('is not disturbed by megabytes of print()', async () => {
        expect(await runHost('shout')).toBe('real');
    });

    it('is not what a work function reads as standard input', async () => {
        const worker = newWorker();
        expect(await Promise.all([worker.run(work.readInput), worker.run(work.echo, 1)])).toEqual([0, 1]);
    });

    it('is not inherited by a work function\'s children', async () => {
        const listing = await newWorker().run(work.runProgram, ['ls', '-l', '/proc/self/fd']);
        expect(listing).toContain(' 1 -> pipe:');
        expect(listing).not.toMatch(/ ([3-9]|\d\d) -> socket:/);
    });
});
