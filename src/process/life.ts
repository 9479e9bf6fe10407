// A worker's life, as the host has heard it: its states, and all that can happen in each.

import type {ToHost} from '../channel/messages.js';

export type State =
    /** The worker has been told to join a pool. */
    | 'starting'
    /** It is running `setup`, or loading what the pool's other workers have loaded. */
    | 'setup' | 'preload'
    /** It has no ticket, or has claimed one. */
    | 'idle' | 'busy'
    /** The same two, once it has been told to leave. It may have claimed a ticket before it heard that. */
    | 'leaving' | 'finishing'
    /** No pool holds it: it has just been launched, or it waits for another pool. */
    | 'unused'
    /** It has been sent SIGKILL, and nothing that it says counts. */
    | 'killed'
    | 'gone';

/** A message from the worker, or an order to it. From any state, a worker can also be killed, or be gone. */
export type Event = ToHost[0] | 'join' | 'leave';

/** The state that follows each event. Null leaves the state as it is. */
type Moves = Partial<Record<Event, State | null>>;

/** These messages may come at any time while the worker is in a pool. */
const ANY_TIME: Moves = {'ask': null, 'clock': null, 'dropped': null, 'excuse': null, 'host-call': null, 'room': null};

const PREPARING: Moves = {...ANY_TIME, 'loaded': null, 'setup-failed': null, 'retire': null};
const WORKING: Moves = {
    ...ANY_TIME, loaded: null, unpacked: null, progress: null, yield: null, return: null, retire: null,
};

const MOVES: Record<State, Moves> = {
    starting: {...PREPARING, setup: 'setup', preload: 'preload', ready: 'idle', leave: 'leaving'},
    setup: {...PREPARING, preload: 'preload', ready: 'idle', leave: 'leaving'},
    preload: {...PREPARING, ready: 'idle', leave: 'leaving'},
    idle: {...ANY_TIME, took: 'busy', leave: 'leaving'},
    busy: {...WORKING, done: 'idle', back: 'idle', leave: 'finishing'},
    finishing: {...WORKING, done: 'leaving', back: 'leaving'},
    leaving: {...PREPARING, setup: null, preload: null, ready: null, took: 'finishing', unused: 'unused'},
    unused: {join: 'starting', leave: 'leaving'},
    killed: {},
    gone: {},
};

/** Returns the state after the event, or undefined if the event has no place in this state. */
export function follow(state: State, event: Event): State | undefined {
    const next = MOVES[state][event];
    return next === null ? state : next;
}

export function isStarting(state: State): boolean {
    return state === 'starting' || state === 'setup' || state === 'preload';
}

export function isLeaving(state: State): boolean {
    return state === 'leaving' || state === 'finishing';
}
