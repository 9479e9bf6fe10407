import Gio from 'gi://Gio';

import {register_class, work_module} from '../../../../dist/index.js';
import {cleanUpAfterEach, codeOf, failure, Gate, newWorker, outcome, range, spinUntil, until} from '../../../fixtures/helpers.js';

const calling = work_module('../../../fixtures/calling.js', import.meta.url);

describe('An error of a host function that cannot be sent', () => {
    cleanUpAfterEach();

    const makeError = () => Object.assign(new Error('the disk is full'), {retry() {}});

    function throws() {
        throw makeError();
    }

    for (const [how, save] of [['thrown', throws], ['rejected with', () => Promise.reject(makeError())]]) {
        it(`becomes a BAD_DATA that quotes it, when it is ${how}`, async () => {
            const error = await failure(newWorker({host: {save}}).run(calling.call, ['save']));
            expect(codeOf(error)).toBe('BAD_DATA');
            expect(error.message).toContain('the disk is full');
            expect(error.message).toContain('retry');
        });
    }
});

describe('An answer that the worker cannot rebuild', () => {
    cleanUpAfterEach();

    class HostOnly {}
    register_class('HostOnly', HostOnly);

    it('fails that call with BAD_DATA, and no other', async () => {
        const worker = newWorker({host: {echo: value => value, make: () => new HostOnly()}});
        const results = await worker.run(calling.callAll, [['echo', 1], ['make'], ['echo', 3]]);
        expect(results.map(({value, reason}) => value ?? codeOf(reason))).toEqual([1, 'BAD_DATA', 3]);
    });
});

describe('Cancelling a task drops none of its calls,', () => {
    cleanUpAfterEach();

    const COUNT = 50;

    for (const kill_on_cancel of [false, true]) {
        for (const isFromCall of [false, true]) {
            it(`${isFromCall ? 'from the first of them' : 'before any is made'}, with kill_on_cancel ${kill_on_cancel}`, async () => {
                const told = [], gate = new Gate(), cancellable = new Gio.Cancellable();
                const tell = id => {
                    told.push(id);
                    cancellable.cancel();
                };
                const worker = newWorker({host: {tell}});
                await worker.run(calling.tellThenStep, {values: []});
                const result = outcome(worker.run(calling.tellThenStep, {values: range(COUNT), ...gate.item}, {cancellable, kill_on_cancel}));
                spinUntil(() => gate.pids.length > 0);
                if (!isFromCall)
                    cancellable.cancel();
                expect(await result).toBe('CANCELLED');
                await until(() => told.length >= COUNT);
                expect(told).toEqual(range(COUNT));
            });
        }
    }
});
