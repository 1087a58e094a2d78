-- A job's states, and all that must change with them.

local PRIORITY_RANKS = {high = 0, normal = 2, low = 4}

local upgrade_job -- In upkeep.lua.

local function read_job(id)
  return fetch('tw:job:' .. id, {'v', 'id', 'owner', 'kind', 'state', 'lane', 'position',
    'problem_id', 'comparison_id', 'request', 'attempt', 'attempts', 'cancel', 'priority', 'quick',
    'beside', 'parallel', 'webhook', 'bytes', 'base_bytes'})
end

-- A process of the old release may add a job after the store's upgrade, until it is stopped.
local function find_job(id)
  local job = read_job(id)
  return job and job.v == '1' and upgrade_job(id) and read_job(id) or job
end

local function is_open(job)
  return job.state == 'queued' or job.state == 'running'
end

local function index(job, state, present)
  for _, kind in ipairs({job.kind, '*'}) do
    local key = 'tw:jobs:' .. job.owner .. ':' .. kind .. ':' .. state
    if present then
      call('ZADD', key, job.position, job.id)
    else
      call('ZREM', key, job.id)
    end
  end
end

-- A line is ordered by priority, and then by age. Within a priority, a comparison's runs come last
-- in an owner's whole line, and configure jobs come first in its quick one.
local function line_up(job, present)
  local place, rank = job.position .. ':' .. job.id, PRIORITY_RANKS[job.priority or 'normal']
  if not present then
    call('ZREM', 'tw:line:' .. job.owner, place)
    call('ZREM', 'tw:quick:' .. job.owner, place)
    return
  end
  call('ZADD', 'tw:line:' .. job.owner, rank + (job.comparison_id and 1 or 0), place)
  if job.quick then
    call('ZADD', 'tw:quick:' .. job.owner, rank + (job.kind == 'configure' and 0 or 1), place)
  end
end

local function set_state(job, state)
  if job.state == 'queued' then
    call('ZREM', 'tw:queued:' .. job.lane, job.id)
    count('tw:waiting', job.owner .. ':' .. job.lane, -1)
    line_up(job, false)
    withdraw_ticket(job.lane, job.id)
  elseif job.state == 'running' then
    call('ZREM', 'tw:leases', job.id)
    call('ZREM', 'tw:offers', job.id)
    count('tw:beside', job.owner, job.beside and -1 or 0)
  end
  if job.state then
    index(job, job.state, false)
    announce((state == 'queued' or state == 'running') and 'progress:' .. job.id or job.id)
  end
  if state == 'queued' then
    call('ZADD', 'tw:queued:' .. job.lane, job.position, job.id)
    count('tw:waiting', job.owner .. ':' .. job.lane, 1)
    line_up(job, true)
  elseif state == 'running' then
    count('tw:beside', job.owner, job.beside and 1 or 0)
  end
  index(job, state, true)
  call('HSET', job.key, 'state', state)
  job.state = state
end

-- The bytes that an open job's result may take, whatever else the store holds.
local function assured_bytes(job)
  return SMALL_RESULT_BYTES + number('tw:best:' .. job.id, 'size')
end

-- A large result is stored in chunks, so that it can be read in chunks.
local function keep_result(job, result)
  call('DEL', 'tw:blob:result:' .. job.id)
  call('HSET', job.key, 'result_size', #result)
  if #result <= INLINE_BYTES then
    call('HSET', job.key, 'result', result)
    return
  end
  for start = 0, #result - 1, CHUNK_BYTES do
    call('HSET', 'tw:blob:result:' .. job.id, start / CHUNK_BYTES,
      result:sub(start + 1, start + CHUNK_BYTES))
  end
end

-- Gives an outcome that lacks a solution the job's best one. The worker has stored a result and a
-- summary with it, each an object without `stopped_by`.
local function fall_back_on_best(job, state, outcome)
  local best = state ~= 'finished' and not outcome.is_solved and
    fetch('tw:best:' .. job.id, {'v', 'solution', 'result', 'summary'})
  if best then
    local opening = string.format('{"stopped_by":"%s",', state == 'failed' and 'failure' or state)
    outcome.summary = opening .. best.summary:sub(2)
    outcome.result = opening .. best.result:sub(2, -2) .. ',"solutions":[' .. best.solution .. ']}'
  end
end

local function send_webhook(name)
  call('ZADD', 'tw:webhooks', text(now), name)
  announce('webhooks')
end

local function record_run(job, outcome)
  local key = 'tw:comparison:' .. job.comparison_id
  if call('EXISTS', key) == 0 then
    return
  end
  call('HSET', key .. ':runs', job.id, string.format('{"state":"%s","summary":%s,"error":%s}',
    job.state, outcome.summary or 'null', outcome.error or 'null'))
  if call('HINCRBY', key, 'remaining', -1) == 0 then
    call('HSET', key, 'ended_at', text(now))
    call('ZADD', 'tw:aging:comparison', text(now), job.comparison_id)
    announce(job.comparison_id)
    if call('HGET', key, 'webhook') then
      send_webhook('comparison:' .. job.comparison_id)
    end
  end
end

-- The outcome has its `result`, or the `result_size` of one whose chunks are written, or neither.
local function conclude(job, state, outcome)
  set_state(job, state)
  fall_back_on_best(job, state, outcome)
  if outcome.result then
    keep_result(job, outcome.result)
  elseif outcome.result_size then
    call('HSET', job.key, 'result_size', text(outcome.result_size))
  else
    call('DEL', 'tw:blob:result:' .. job.id)
  end
  call('DEL', 'tw:best:' .. job.id)
  close_board(job.id)
  charge(job.owner, job, job.base_bytes + number(job.key, 'result_size'))
  assign(job.key, {progress = outcome.progress, summary = outcome.summary, error = outcome.error,
    ended_at = text(now)})
  call('ZADD', 'tw:aging:job', text(now), job.id)
  call('HINCRBY', 'tw:metrics', 'jobs:' .. job.kind .. ':' .. state, 1)
  release_problem(job.owner .. ':' .. job.problem_id)
  if job.comparison_id then
    record_run(job, outcome)
  end
  if job.webhook then
    send_webhook('job:' .. job.id)
  end
end

local function cancel_job(job)
  if job.state == 'queued' then
    conclude(job, 'cancelled', {})
  elseif job.state == 'running' then
    call('HSET', job.key, 'cancel', 1)
  end
end

local function erase_job(id)
  local job = find_job(id)
  if job then
    if is_open(job) then
      conclude(job, 'cancelled', {})
    end
    index(job, job.state, false)
    index(job, '*', false)
    charge(job.owner, job, 0)
    call('DEL', job.key, 'tw:blob:result:' .. id, job.request or job.key)
  end
  call('ZREM', 'tw:aging:job', id)
  call('ZREM', 'tw:webhooks', 'job:' .. id)
end

local function erase_comparison(id)
  local comparison = fetch('tw:comparison:' .. id, {'v', 'owner', 'request', 'bytes'})
  if comparison then
    charge(comparison.owner, comparison, 0)
    call('DEL', comparison.key, comparison.key .. ':runs', comparison.request or comparison.key)
  end
  call('ZREM', 'tw:aging:comparison', id)
  call('ZREM', 'tw:webhooks', 'comparison:' .. id)
  announce(id)
end
