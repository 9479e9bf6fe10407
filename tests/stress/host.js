// Runs episodes until the time is up: gjs -m host.js SEED SECONDS. It is started by main.js.

import GLib from 'gi://GLib';
import System from 'system';

import {ThreadPool} from '../../dist/index.js';
import {children, list} from '../fixtures/os.js';
import {draw, pick, setSeed} from '../fixtures/random.js';
import {audit, count, describeTask, readRecords, totals} from './audit.js';
import {Episode, EPISODE_WEIGHTS, EPISODES} from './episodes.js';
import {crashed, note, now, problem, sleep, tell, turn} from './journal.js';
import {watchProcesses} from './processes.js';
import {installStalls, stalls} from './stalls.js';

const [seed, seconds] = System.programArgs.map(Number);

/** It is a hang if no task and no pool ends for so many seconds in which the host's main loop runs. */
const STUCK_S = 60;

/** Says whether the promise settled before `getProgress` had stood still for too long. */
async function ends(promise, getProgress) {
    let hasEnded = false;
    const ended = promise.catch(crashed).then(() => (hasEnded = true));
    for (let still = 0, seen; !hasEnded && still < STUCK_S; seen = getProgress()) {
        await Promise.race([ended, sleep(1000)]);
        tell('alive');
        still = seen === getProgress() ? still + 1 : 0;
    }
    return hasEnded;
}

function reportHang({pools}) {
    readRecords();
    problem(`HANG: no task has ended for ${STUCK_S} s`);
    for (const {name, pool, closedBy, unfinished} of pools.filter(({isGone}) => !isGone)) {
        const state = `${pool.get_num_threads()} workers, ${pool.unprocessed()} waiting, busy: ${pool.busy}, closed by ${closedBy}`;
        problem([`HANG: ${name} has ${state}`, ...unfinished.slice(0, 6).map(describeTask)].join('\n'));
    }
}

/** The first episodes are one of each kind, so that a short run leaves none out. Says whether it has ended. */
async function runEpisode(number) {
    setSeed(seed, number);
    const kind = GLib.getenv('SPEC') || (Object.keys(EPISODES)[number - 1] ?? draw(EPISODE_WEIGHTS));
    const episode = new Episode();
    count('episodes', kind);
    ThreadPool.set_max_unused_threads(pick([2, 6, 6]));
    const hasEnded = await ends(EPISODES[kind](episode), () => episode.progressAt);
    if (hasEnded)
        audit(episode);
    else
        reportHang(episode);
    episode.pools.filter(({isGone}) => !isGone).forEach(({pool}) => pool.destroy());
    tell('end', `episode ${number} of seed ${seed}, ${kind}`);
    return hasEnded;
}

/** The sockets and unlinked files that this process has open. */
function descriptors() {
    const paths = list('/proc/self/fd').map(fd => `/proc/self/fd/${fd}`).filter(path => GLib.file_test(path, GLib.FileTest.IS_SYMLINK));
    return paths.map(path => GLib.file_read_link(path)).filter(target => /^socket:|\(deleted\)$/.test(target));
}

async function checkNothingIsLeft(inherited) {
    const left = () => [...children().map(pid => `process ${pid}`), ...descriptors().filter(target => !inherited.includes(target))];
    ThreadPool.stop_unused_threads();
    for (let tries = 0; left().length > 0 && tries < STUCK_S * 10; tries++)
        await sleep(100);
    if (left().length > 0)
        problem(`LEFT BEHIND: ${left().join(', ')}`);
    tell('end', 'no process, socket or file is left');
}

async function main() {
    const inherited = descriptors();
    installStalls(text => note(`the host ${text}`));
    watchProcesses();
    for (let number = 1; now() < seconds * 1000; number++) {
        if (!await runEpisode(number))
            return tell('totals', 'The run stops at a hang.');
    }
    await checkNothingIsLeft(inherited);

    count('stalls', 'in the host', stalls.count);
    count('sockets', 'sized by the host', stalls.sockets);
    if (totals.episodes.handover > 2 && !(totals.stalls['in workers'] > 0 && totals.workers['handed on'] > 0))
        problem('no worker stalled, or none was handed on, so the test has lost its hold on the library');
    const lines = Object.entries(totals).map(([group, counts]) => `${group}: ${Object.entries(counts).map(([name, n]) => `${n} ${name}`).join(', ')}`);
    tell('totals', lines.sort().join('\n'));
}

let isDone = false;
main().catch(crashed).finally(() => (isDone = true));
while (!isDone)
    turn();
