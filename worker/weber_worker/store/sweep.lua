-- The sweep mends what a crash can leave, and erases what has expired.

local SWEEP_MS = 500
local OUTAGE_MS = 2500
local GRACE_MS = 4000
local SILENT_PROCESS_LEASES = 2.5
local IN_TRANSIT_MS = 900
local BATCH = 1000
local NEXT_JOBS = 100

-- Clears away what is left of a job whose record is gone.
local function forget(id, state)
  if state then
    call('HINCRBY', key('states'), state, -1)
  end
  local leases = call('HGETALL', key('leases'))
  for position = 2, #leases, 2 do
    if leases[position] == id then
      call('HDEL', key('leases'), leases[position - 1])
    end
  end
  call('UNLINK', key('job', id))
  let_go(key('problem', id))
  let_go(key('result', id))
  call('PUBLISH', key('changes'), id)
end

-- Applies a step to each of these jobs of an index. One that is damaged does not stop the rest.
local function visit(ids, index, state, damaged, step)
  for _, id in ipairs(ids) do
    local job, is_done, fault = load(id), false, 'its record is missing or unreadable'
    if job then
      is_done, fault = pcall(step, job)
    else
      forget(id, state)
    end
    if not is_done then
      call('ZREM', index, id)
      damaged[#damaged + 1] = id .. ' ' .. message_of(fault)
    end
  end
end

local function overdue(index)
  return call('ZRANGE', index, '-inf', now, 'BYSCORE', 'LIMIT', 0, BATCH)
end

-- Reading a huge instance can keep a process from renewing, so it gets longer if its worker lives.
local function has_lapsed(job)
  local lease_ms = job.lease_ms or 0
  local worker_silence = now - (call('ZSCORE', key('workers', job.lane), job.worker) or 0)
  local process_silence = now - call('ZSCORE', key('running'), job.id) + lease_ms
  return worker_silence >= lease_ms or process_silence >= SILENT_PROCESS_LEASES * lease_ms
end

-- The ids of a queue's next jobs that have had no task message for a while. Messages are taken
-- in nearly the order of their jobs, and one that is sent again goes to the front, so it is enough
-- to look at the front. A mistake costs only a message too many.
local function without_message(queue)
  local ids, has_message = call('ZRANGE', key('queued', queue), 0, NEXT_JOBS - 1), {}
  local messages = #ids > 0 and call('LRANGE', key('tickets', queue), -3 * NEXT_JOBS, -1) or {}
  for _, message in ipairs(messages) do
    pcall(function()
      has_message[cjson.decode(message).headers.id] = true
    end)
  end
  local field = 'missed ' .. queue
  local missed_before = cjson.decode(call('HGET', key('sweeps'), field) or '{}')
  local missed, lost = {}, {}
  for _, id in ipairs(ids) do
    if not has_message[id] then
      local since = missed_before[id] or now
      if math.abs(now - since) > IN_TRANSIT_MS then
        lost[#lost + 1] = id
      else
        missed[id] = since
      end
    end
  end
  call('HSET', key('sweeps'), field, cjson.encode(missed))
  return lost
end

-- Returns the records of lapsed jobs, those of jobs to send again, and notes on damaged ones.
function operations.sweep()
  local lapsed, unsent, damaged = {}, {}, {}
  local pause = math.abs(now - (call('HGET', key('sweeps'), 'latest') or 0))
  if pause < SWEEP_MS then
    return { lapsed, unsent, damaged }
  elseif pause > OUTAGE_MS then
    call('HSET', key('sweeps'), 'resumed', now)
  end
  call('HSET', key('sweeps'), 'latest', now)

  -- Nobody could renew a lease while the store was away, so healthy workers get time to.
  if math.abs(now - (call('HGET', key('sweeps'), 'resumed') or 0)) > GRACE_MS then
    visit(overdue(key('running')), key('running'), 'running', damaged, function(job)
      if has_lapsed(job) then
        lapsed[#lapsed + 1] = give_back(job, 'its worker stopped answering')
      end
    end)
  end
  visit(overdue(key('ended')), key('ended'), nil, damaged, erase)
  for _, queue in ipairs(QUEUES) do
    visit(without_message(queue), key('queued', queue), 'queued', damaged, function(job)
      unsent[#unsent + 1] = cjson.encode(job)
    end)
  end
  return { lapsed, unsent, damaged }
end
