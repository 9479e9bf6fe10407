import {ThreadPool, work_module} from '../../../dist/index.js';
import {block, cleanUpAfterEach, Gate, isRunning, newPool, newWorker, range, read, tempPath, until} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {inside, runScenario, startScenario, writeFiles} from '../../fixtures/programs.js';
import {wholeIf} from '../../fixtures/whole.js';

const LINES = range(10).map(line => `${line}\n`).join('');

describe('A worker that leaves in good order flushes what its modules hold [long]', () => {
    let path;
    cleanUpAfterEach();
    beforeEach(() => {
        path = tempPath();
        ThreadPool.set_max_unused_threads(-1);
        ThreadPool.set_max_idle_time(0);
    });

    async function write(executor) {
        const [pid] = await Promise.all(range(10).map(line => executor.run(inside.buffer, [path, line])));
        expect(read(path)).toBe('');
        return pid;
    }

    const WAITED_FOR = {
        'a WorkerThread is shut down': [newWorker, worker => worker.shutdown_async()],
        'an exclusive pool is shut down': [() => newPool({max_threads: 1, exclusive: true}), pool => pool.shutdown_async()],
        'an exclusive pool is freed': [() => newPool({max_threads: 1, exclusive: true}), pool => pool.free(false, true)],
        'an exclusive pool is freed at once': [() => newPool({max_threads: 1, exclusive: true}), pool => pool.free(true, true)],
        'a shared pool is shut down, and no worker may stay': [() => newPool({max_threads: 1}), pool => {
            ThreadPool.set_max_unused_threads(0);
            return pool.shutdown_async();
        }],
        'it has left a timer running': [() => newPool({max_threads: 1}), async pool => {
            await pool.run(inside.leaveBehind, 'an interval');
            await pool.shutdown_async();
        }],
        'the shutdown finds it running a task': [newWorker, async worker => {
            const gate = await block(worker), done = worker.shutdown_async();
            gate.open();
            await done;
        }],
    };
    for (const [title, [make, end]] of Object.entries(WAITED_FOR)) {
        it(`before the call completes, when ${title}${longUnless(title === 'a WorkerThread is shut down')}${wholeIf(make !== newWorker)}`, async () => {
            const executor = make();
            await write(executor);
            await end(executor);
            expect(read(path)).toBe(LINES);
        });
    }

    const whenUnused = action => async pool => {
        await pool.shutdown_async();
        expect(ThreadPool.get_num_unused_threads()).toBe(1);
        await action();
    };
    const LATER = {
        'the pool is freed without waiting': [{exclusive: true}, pool => pool.free(true, false)],
        'the limit is lowered': [{exclusive: true}, pool => pool.set_max_threads(0)],
        'it is idle, and may not stay': [{}, () => ThreadPool.set_max_unused_threads(0)],
        'it is idle in a pool that does not share': [{max_tasks: 100}, () => ThreadPool.set_max_idle_time(1)],
        'it reaches max_tasks': [{max_tasks: 11}, pool => pool.run(inside.pid)],
        'it is unused for too long': [{}, whenUnused(() => ThreadPool.set_max_idle_time(1))],
        'the unused workers are trimmed': [{}, whenUnused(() => ThreadPool.set_max_unused_threads(0))],
        'the unused workers are stopped': [{}, whenUnused(() => ThreadPool.stop_unused_threads())],
        'the next pool is shut down before it has joined': [{}, whenUnused(() => {
            const next = newPool();
            next.run(inside.pid).catch(() => {});
            return next.shutdown_async().then(() => ThreadPool.stop_unused_threads());
        })],
    };
    for (const [title, [options, end]] of Object.entries(LATER)) {
        it(`when ${title}${longUnless(title === 'it is unused for too long')} [whole]`, async () => {
            const pool = newPool({max_threads: 1, ...options}), pid = await write(pool);
            await end(pool);
            await until(() => !isRunning(pid));
            expect(read(path)).toBe(LINES);
        });
    }

    it('when it is above max_memory after a task [whole]', async () => {
        const pid = await newWorker({max_memory: 1}).run(inside.buffer, [path, 'line']).catch(() => null);
        if (pid === null)
            pending('the machine is so slow that the task itself was killed');
        await until(() => !isRunning(pid));
        expect(read(path)).toBe('line\n');
    });

    it('when a module of its has been edited [whole]', async () => {
        const dir = writeFiles({'work.js': 'export const f = () => 1;'}), pool = newPool({max_threads: 1});
        await pool.run(work_module(`${dir}/work.js`).f);
        const pid = await write(pool);
        await pool.shutdown_async();
        writeFiles({'work.js': 'export const f = () => 2;'}, dir);
        await newPool().run(inside.pid);
        await until(() => !isRunning(pid));
        expect(read(path)).toBe(LINES);
    });

    for (const hidden of ['', 'setpriv', 'setpriv bash']) {
        for (const ending of hidden.includes('bash') ? ['shutdown'] : ['shutdown', 'free', 'stop', 'exit']) {
            const tag = longUnless(hidden === '' || (hidden === 'setpriv' && ending === 'exit'));
            it(`when a shared pool is closed and the program ends (${ending})${hidden && `, without ${hidden}`}${tag} [whole]`, async () => {
                expect(await runScenario('bufferAndEnd', [path, ending, hidden])).toBe(1);
                expect(read(path)).toBe(LINES);
            });
        }
    }
});

describe('A worker that has been unused [whole]', () => {
    cleanUpAfterEach();

    for (const hidden of ['', 'setpriv']) {
        it(`dies with its host again once it spins for another pool${hidden && `, without ${hidden}`}`, async () => {
            const gate = new Gate();
            gate.open();
            const {child, done} = startScenario('spinInReused', [gate.path, hidden]);
            const pid = await gate.entered();
            child.force_exit();
            expect(Number((await done).stdout)).toBe(pid);
        });
    }
});
