// The work that every contender does.

export const echo = data => data;

export function echoTask(task, _source, data) {
    task.return_int(data);
}

export function spin(rounds) {
    let x = 1;
    for (let i = 0; i < rounds; i++)
        x = Math.imul(x, 1664525) + 1013904223 | 0;
    return x;
}
