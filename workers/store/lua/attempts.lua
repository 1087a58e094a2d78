-- What workers do with jobs.

local function start_job(job, a)
  job.beside = a.beside and 1 or nil
  set_state(job, 'running')
  assign(job.key, {attempt = a.attempt, started_at = text(now), beside = job.beside})
  call('HINCRBY', job.key, 'attempts', 1)
  call('ZADD', 'tw:leases', text(now + a.lease * 1e6), job.id)
  local board = job.parallel and open_board(job, a.attempt)
  return board and not job.beside and offer_seats(job, board) or 0
end

-- Starts an attempt, of a queued job or else as a helper. From now on only the holder of its token
-- can write to the job, or to the seat.
function operations.claim(a)
  local ticketed = a.ticket and find_job(a.ticket)
  local job, seat, tickets = next_job(a), 0, 0
  if job and ticketed and ticketed.id ~= job.id and ticketed.state == 'queued' then
    call('LPUSH', 'rq:queue:' .. ticketed.lane, a.ticket) -- It may yet wake another worker.
  elseif a.ticket then
    call('DEL', 'rq:job:' .. a.ticket)
  end
  if job then
    tickets = start_job(job, a)
  elseif not a.beside then
    job, seat = take_seat(a)
  end
  if not job then
    return false
  end
  local problem = find_problem(job.owner .. ':' .. job.problem_id)
  local is_small = problem and tonumber(problem.size) <= INLINE_BYTES
  return {call('HGETALL', job.key), seat == 0 and call('HGETALL', 'tw:best:' .. job.id),
    call('HGET', 'tw:labels', job.owner),
    is_small and call('HGET', 'tw:blob:' .. problem.blob, 0) or false, seat, tickets}
end

local function held_job(a)
  local job = find_job(a.id)
  return job and job.state == 'running' and job.attempt == a.attempt and job or nil
end

-- Charges an open job for a result of `size` bytes if that fits, and returns nothing. Otherwise
-- returns a smaller size that leaves room for other work, and the limit that is in the way.
local function reserve(job, size)
  local assured = assured_bytes(job)
  if size > assured then
    local free, limit = room(job.owner, 1)
    free = math.max(free + job.bytes - job.base_bytes - assured, 0)
    if size > assured + free then
      return {assured + math.floor(free / 2), limit}
    end
  end
  charge(job.owner, job, job.base_bytes + math.max(size, assured))
end

-- ARGV[3] may be a better solution, which `best` describes. It is kept if there is room.
function operations.beat(a)
  local job = held_job(a)
  if not job then
    return 'stale'
  end
  if is_worn('tw:leases', a.id, a.lease) then
    call('ZADD', 'tw:leases', text(now + a.lease * 1e6), a.id)
  end
  if a.best then
    local size = #ARGV[3] + #a.best.result
    local change = size - number('tw:best:' .. a.id, 'size')
    if change <= 0 or change <= room(job.owner, 1) then
      a.best.v, a.best.solution, a.best.size = FORMAT, ARGV[3], size
      assign('tw:best:' .. a.id, a.best)
      charge(job.owner, job, job.bytes + change)
    end
  end
  if a.progress ~= call('HGET', job.key, 'progress') then
    call('HSET', job.key, 'progress', a.progress)
    announce('progress:' .. a.id)
  end
  return job.cancel and 'cancel' or 'go'
end

-- The next two return 'stale', 'done' or, if the result must be smaller, what `reserve` does.

-- Writes chunks from the `first` on. With the result's first chunk, it reserves the whole `size`.
function operations.write_result(a)
  local job = held_job(a)
  if not job then
    return 'stale'
  end
  if a.first == 0 then
    call('DEL', 'tw:blob:result:' .. a.id)
    local smaller = reserve(job, a.size)
    if smaller then
      return smaller
    end
  end
  for i = 3, #ARGV do
    call('HSET', 'tw:blob:result:' .. a.id, a.first + i - 3, ARGV[i])
  end
  return 'done'
end

-- The result is ARGV[3], or is written in `chunks`. One that `is_least` is stored in any case.
function operations.finish(a)
  local job = held_job(a)
  if not job then
    return 'stale'
  end
  if a.chunks and call('HLEN', 'tw:blob:result:' .. a.id) ~= a.chunks then
    return redis.error_reply('ERR a part of the result was lost')
  end
  local smaller = ARGV[3] and not a.is_least and reserve(job, #ARGV[3])
  if smaller then
    return smaller
  end
  a.outcome.result = ARGV[3]
  conclude(job, a.state, a.outcome)
  if a.reduced_problem_id then
    touch_problem(job.owner .. ':' .. a.reduced_problem_id)
  end
  for name, amount in pairs(a.metrics) do
    call('HINCRBYFLOAT', 'tw:metrics', name, amount)
  end
  return 'done'
end

-- Ends an attempt that gave no answer. With an error, it counts as one of the job's tries.
local function abandon(job, a)
  if job.cancel then
    conclude(job, 'cancelled', {})
  elseif a.error and tonumber(job.attempts) >= a.max_attempts then
    conclude(job, 'failed', {error = a.error})
  else
    if a.is_slow then
      job.quick = nil
      call('HDEL', job.key, 'quick')
    end
    set_state(job, 'queued')
    local board = find_board(job.id)
    if board then
      unseat(board, 0)
    end
    call('HDEL', job.key, 'attempt', 'started_at', 'progress', 'beside')
    call('DEL', 'tw:blob:result:' .. job.id)
    charge(job.owner, job, job.base_bytes + assured_bytes(job))
    call('HINCRBY', job.key, 'attempts', a.error and 0 or -1)
    call('HINCRBY', 'tw:metrics', 'requeued', 1)
  end
  return job.state
end

function operations.release(a)
  local job = held_job(a)
  return job and abandon(job, a) or false
end

-- Returns the jobs whose worker is lost, each with its new state, its owner and that one's label.
function operations.recover(a)
  local lost = {}
  -- After an outage every lease looks lapsed. Live workers get time to renew theirs.
  if now - number('tw:sweep', 'at') > a.lease * 0.5e6 then
    call('HSET', 'tw:sweep', 'truce', text(now + a.lease * 0.3e6))
  end
  call('HSET', 'tw:sweep', 'at', text(now))
  if now >= number('tw:sweep', 'truce') then
    recover_helpers()
    for _, id in ipairs(older('tw:leases', now, 100)) do
      local job = find_job(id)
      call('ZREM', 'tw:leases', id)
      if job then
        table.insert(lost, {id, abandon(job, a), job.owner, call('HGET', 'tw:labels', job.owner)})
      end
    end
  end
  return lost
end
