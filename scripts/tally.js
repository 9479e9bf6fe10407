// Runs commands that speak TAP, and ends with the names of what failed and then the totals.

import {spawn} from 'node:child_process';
import {once} from 'node:events';
import readline from 'node:readline';

import {ROOT} from './setup.js';

export class Tally {
    #passed = 0;
    #failures = [];

    /**
     * A command that fails without naming a test, or that passes none, counts as one failure under `title`.
     * `prefix` goes before the name of each failure.
     */
    async run([command, ...args], title, prefix = '') {
        const child = spawn(command, args, {cwd: ROOT, stdio: ['ignore', 'pipe', 'inherit']});
        const exit = once(child, 'exit');
        const failures = [];
        let passed = 0;
        for await (const line of readline.createInterface({input: child.stdout})) {
            console.log(line);
            if (line.startsWith('not ok '))
                failures.push(line.replace(/^not ok (\d+ )?(- )?/, ''));
            else if (line.startsWith('ok ') && !line.includes('# SKIP'))
                passed++;
        }

        const [status, signal] = await exit;
        if (failures.length === 0 && (status !== 0 || passed === 0))
            failures.push(`${title} ended with ${signal ?? `status ${status}`}, after ${passed} had passed`);
        this.#passed += passed;
        this.#failures.push(...failures.map(name => prefix + name));
    }

    finish() {
        this.#failures.forEach(name => console.log(`FAILED: ${name}`));
        console.log(`${this.#passed} passed, ${this.#failures.length} failed`);
        process.exitCode = this.#failures.length > 0 ? 1 : 0;
    }
}
